import { stringifyJson } from "../../../../shared/core/event/json.ts";
import { CONTROL_CASES } from "./control.ts";
import { DATE_CASES } from "./dates.ts";
import { FIELD_CASES } from "./fields.ts";
import { NETWORK_CASES } from "./network.ts";
import { TEXT_CASES } from "./text.ts";

export const CASES = Object.entries({
  ...FIELD_CASES,
  ...TEXT_CASES,
  ...DATE_CASES,
  ...NETWORK_CASES,
  ...CONTROL_CASES,
}).flatMap(([subject, cases]) =>
  cases.map(([given, source, result, reason], index) => {
    const title = `${subject} ${index + 1}: ${stringifyJson(source).slice(0, 60)}`;
    return [title, { subject, given, source, result, reason }];
  }),
);
