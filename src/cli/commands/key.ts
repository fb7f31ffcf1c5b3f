import { command } from "../command";
import { lazy } from "../registry";

export default command({
  meta: { name: "key", description: "manage the ways to unlock: recovery code, rotation, …" },
  args: {},
  details: ["One data key seals the values. The store keeps it once for each slot, and any slot opens it."],
  examples: ["envy key add recovery", "envy key list", "envy key rotate"],
  subCommands: {
    list: lazy(() => import("./key/list")),
    add: lazy(() => import("./key/add")),
    remove: lazy(() => import("./key/remove")),
    recover: lazy(() => import("./key/recover")),
    rotate: lazy(() => import("./key/rotate")),
    public: lazy(() => import("./key/public")),
  },
});
