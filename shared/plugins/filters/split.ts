import { setting, types } from "../../core/config/setting.ts";
import type { Event } from "../../core/event/event.ts";
import type { FieldRef } from "../../core/event/field.ts";
import { splitKeepingEnd } from "../../core/event/ruby-string.ts";
import { cloneValue, describeType, isMap, type Value, valuesEqual } from "../../core/event/value.ts";
import { defineFilter } from "../../core/pipeline/plugin.ts";
import { tagFailures } from "../../core/pipeline/tag-failures.ts";
import { LogflumeError } from "../../support/errors.ts";

/** A list that stays in each of its pieces needs memory by the square of its length. */
const MOST_REPEATED_VALUES = 10_000_000;

function countValues(value: Value): number {
  if (!Array.isArray(value) && !isMap(value)) return 1;
  return Object.values(value).reduce((sum: number, child) => sum + countValues(child), 1);
}

function checkRepeatable(list: Value[], field: FieldRef): void {
  if (list.length * countValues(list) <= MOST_REPEATED_VALUES) return;
  throw new LogflumeError(
    "too_large",
    `each of ${list.length} events would hold the whole of ${field.name}. Leave out target, or add remove_field => ["${field.name}"] to the split.`,
  );
}

/** Up to these, copying the rest of an event for each piece is ordinary work. */
const [FEW_PIECES, FEW_VALUES] = [100, 1000];

/** A large list or object beside the one that is split is copied for each piece too. */
function checkRest(event: Event, pieces: number, field: FieldRef): void {
  const values = pieces > FEW_PIECES ? countValues(event.toMap()) : 0;
  if (values <= FEW_VALUES || pieces * values <= MOST_REPEATED_VALUES) return;
  throw new LogflumeError(
    "too_large",
    `each of ${pieces} events would hold the ${values} values that lie beside ${field.name}. Remove the large fields before the split.`,
  );
}

type Finish = (copy: Event, piece: Value) => void;

/** With a target, each copy also has the whole source, unless the common options remove it. */
function keepingList(list: Value[], field: FieldRef, finish: Finish): Finish {
  let stays: boolean | undefined;
  return (copy, piece) => {
    // Once the first copy has shown that the list is removed, the others only borrow it.
    field.set(copy, stays === false ? list : cloneValue(list));
    finish(copy, piece);
    const left = field.get(copy);
    if (left === list) field.set(copy, cloneValue(list));
    if (!stays && Array.isArray(left)) checkRepeatable(list, field);
    stays ||= Array.isArray(left);
  };
}

export default defineFilter({
  name: "split",
  description: `Makes one event of each item of a list, or of each part of a text.

The pieces replace the event, and the common options apply to each. Empty text and null items give no piece, so an
empty list drops the event. Text without the terminator is left alone. Any other value, or a missing field, is tagged
\`_split_type_failure\`. A piece has an identity of its own, which is the same on every retry.

With a \`target\`, every piece also keeps the whole list, unless this filter's \`remove_field\` names it. An event whose
pieces would repeat more than ${MOST_REPEATED_VALUES.toLocaleString("en-US")} values that way, or from another large list or object,
becomes a dead letter. Text is not counted, because pieces share it in memory; but [each document has it](../../../start/pipelines.md#splitting-large-records).`,
  settings: {
    field: setting(types.field, "The list or text to split.").default("message"),
    target: setting(types.field, "The field that takes each piece. Without it, the piece replaces `field`."),
    terminator: setting(types.string, "What separates the parts of a text. It is not a pattern.").default("\n"),
  },
  differences: [
    "An event whose pieces would each repeat a very long list is a dead letter, and cannot exhaust memory.",
  ],
  examples: [
    {
      title: "One event for each record",
      config: 'split { field => "records" }',
      input: '{"batch":7,"records":[{"port":22},{"port":443}]}',
      output: '{"batch":7,"records":{"port":22}}\n{"batch":7,"records":{"port":443}}',
    },
  ],
  create({ field, target = field, terminator }, context) {
    const fail = tagFailures(["_split_type_failure"], context);
    const inPlace = valuesEqual([...field.path], [...target.path]);
    const finishPiece: Finish = (copy, piece) => {
      target.set(copy, cloneValue(piece));
      context.applyCommonOptions(copy);
    };
    return {
      filter(event, emit) {
        const source = field.get(event);
        const isList = Array.isArray(source);
        if (!isList && typeof source !== "string") {
          return fail(event, `${field.name} must be text or a list, not ${describeType(source)}`);
        }
        const pieces = isList ? source : splitKeepingEnd(source, terminator);
        if (!isList && pieces.length === 1) return "unmatched";
        const finish = isList && !inPlace ? keepingList(source, field, finishPiece) : finishPiece;
        // The list is out of the event while it is copied, and back for a dead letter if a piece fails.
        if (isList) field.set(event, null);
        try {
          checkRest(event, pieces.length, field);
          for (const piece of pieces) {
            if (piece === null || piece === "") continue;
            const copy = event.copy();
            finish(copy, piece);
            emit(copy);
          }
        } finally {
          field.set(event, source);
        }
        event.cancel();
        return "unmatched";
      },
    };
  },
});
