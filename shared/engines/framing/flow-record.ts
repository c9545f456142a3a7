/** An object whose own `category` is that of a flow log. Flow records never hold one another. */
const FLOW_RECORD =
  /^\{(?:\s*"\w+"\s*:\s*(?:"[^"\\]*"|\d+)\s*,){0,12}?\s*"category"\s*:\s*"(?:NetworkSecurityGroupFlowEvent|FlowLogFlowEvent)"/;

export const startsFlowRecord = (record: Buffer): boolean => FLOW_RECORD.test(record.toString("latin1", 0, 2048));
