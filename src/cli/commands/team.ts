import { command } from "../command";
import { lazy } from "../registry";

export default command({
  meta: { name: "team", description: "share realms with other machines and people, through git" },
  args: {},
  details: [
    "A team is some realms and members, kept encrypted and signed on one branch of any git repository. A reader gets values, a writer also changes them, and an admin also changes members.",
    "In a project, the team's name may be left out.",
  ],
  examples: ["envy team create", "envy team id", "envy team invite teammate ID", "envy team join INVITE"],
  subCommands: {
    create: lazy(() => import("./team/create")),
    id: lazy(() => import("./team/id")),
    invite: lazy(() => import("./team/invite")),
    token: lazy(() => import("./team/token")),
    join: lazy(() => import("./team/join")),
    share: lazy(() => import("./team/share")),
    unshare: lazy(() => import("./team/unshare")),
    revoke: lazy(() => import("./team/revoke")),
    dismiss: lazy(() => import("./team/dismiss")),
    list: lazy(() => import("./team/list")),
    log: lazy(() => import("./team/log")),
    leave: lazy(() => import("./team/leave")),
    upgrade: lazy(() => import("./team/upgrade")),
    repair: lazy(() => import("./team/repair")),
  },
});
