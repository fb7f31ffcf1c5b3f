export default [
  {
    name: "a rotation keeps the data key",
    file: "custody/rotate.ts",
    from: "await DataKey.generate()",
    to: "old",
    caughtBy: ["keys/seal.test.ts", "a store just written"],
  },
  {
    name: "a rotation leaves the old slot secrets",
    file: "custody/rotate.ts",
    from: "for (const slot of slots) await discardSecret(",
    to: "for (const slot of []) await discardSecret(",
    caughtBy: ["custody/rotate.test.ts", "renews every slot"],
  },
  {
    name: "a copy deletes its original's key",
    file: "keys/discard.ts",
    from: "slot.owner !== store && !sameFile(slot.owner, store)",
    to: "false",
    caughtBy: ["custody/slots.test.ts", "a copy of a store"],
  },
  {
    name: "the last slot can be removed",
    file: "custody/slots.ts",
    from: "await unlock(keyId, others,",
    to: "await unlock(keyId, slots,",
    caughtBy: ["custody/slots.test.ts", "only after another has opened"],
  },
];
