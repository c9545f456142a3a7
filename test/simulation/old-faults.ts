/** Faults that the scheduler once had. Each can be put back, to show that the simulation finds it. */
import { Shares } from "../../shared/core/pipeline/shares.ts";
import { Batcher } from "../../shared/plugins/inputs/azure-blob-storage/batches.ts";
import { Container } from "../../shared/plugins/inputs/azure-blob-storage/container.ts";
import { LANES } from "../../shared/runtime/schedule/lanes.ts";
import { WaitingList } from "../../shared/runtime/schedule/waiting-list.ts";
import { Requests } from "../../shared/support/requests.ts";

/** Gives the function that puts the fault in, which gives the one that takes it out. */
const replacing = (object, key, replacementOf) => () => {
  const original = object[key];
  object[key] = replacementOf(original);
  return () => {
    object[key] = original;
  };
};

const QUIET = {
  isStormy: false,
  hasOutage: false,
  stormMs: 0,
  skewMs: 0,
  lastingFaults: 0,
  backfillBlobs: 0,
  hasSlowLink: false,
};
const SMALL = { ...QUIET, containers: [{ name: "logs-0", resources: 4, oldHours: 2 }], intervalSeconds: 60 };
const PLAIN = { ...SMALL, stages: "fused", startsFresh: false, hasGzipBomb: false, hasWideRecords: false, sizes: {} };

/** `scenario` has what it takes for the fault to show, and `finds` is what the simulation must say. */
export const OLD_FAULTS = {
  "the backlog takes every activity slot": {
    putBack: replacing(LANES, "backlog", () => ({ runs: 1, width: 100 })),
    scenario: { ...PLAIN, host: "azure", workers: 1, backfillBlobs: 8 },
    finds: /^live first/,
  },
  "a table request has no deadline": {
    putBack: replacing(
      Requests.prototype,
      "run",
      (run) =>
        function (action, request, ...rest) {
          return action.includes("the table") ? request({}) : run.call(this, action, request, ...rest);
        },
    ),
    scenario: {
      ...PLAIN,
      host: "command",
      workers: 1,
      isStormy: true,
      stormMs: 1_800_000,
      faultKinds: ["tables fail"],
      requestFaults: ["unanswered"],
    },
    finds: /^always progress/,
  },
  "an undated line makes an old blob count as current": {
    putBack: replacing(
      Shares.prototype,
      "add",
      (add) =>
        function () {
          return add.call(this, true);
        },
    ),
    scenario: { ...PLAIN, holdsAnIndex: true },
    finds: /^nothing lost: a passing fault made/,
  },
  "a second process does not leave the first one's work alone": {
    putBack: replacing(
      WaitingList.prototype,
      "due",
      (due) =>
        async function* (lane, dueMs, size) {
          for await (const entry of due.call(this, lane, dueMs + 60_000, size)) yield { ...entry, task: "" };
        },
    ),
    scenario: { ...PLAIN, host: "command", workers: 2, backfillBlobs: 3, bulkMs: 50 },
    finds: /^work follows the data/,
  },
  "a batch is decoded before the budget is asked": {
    putBack: replacing(
      Batcher.prototype,
      "flush",
      (flush) =>
        function* () {
          for (const batch of flush.call(this)) yield { ...batch };
        },
    ),
    scenario: { ...PLAIN, host: "azure", workers: 1, hasEventGrid: false, hasWideRecords: true },
    finds: /^bounded memory/,
  },
  "a misspelt container looks empty": {
    putBack: replacing(
      Container.prototype,
      "list",
      (list) =>
        async function (...settings) {
          return { ...(await list.apply(this, settings)), isMissing: false };
        },
    ),
    scenario: { ...PLAIN, containers: [...SMALL.containers, { name: "misspelt", isMissing: true, resources: 0 }] },
    finds: /^a true status/,
  },
};
