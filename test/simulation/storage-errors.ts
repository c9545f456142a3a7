// The SDK's errors differ in shape by the kind of request, and the product reads each shape.

const restError = (message, fields) => Object.assign(new Error(message), { name: "RestError", ...fields });

/** For a request about one entity or a query. The SDK leaves `code` unset on these. */
export function tableError(statusCode, code, text = code) {
  const odataError = { code, message: { lang: "en-US", value: text } };
  const details = { errorCode: code, odataError };
  return restError(JSON.stringify({ "odata.error": odataError }), { statusCode, code: undefined, details });
}

/** `index` is that of the action that failed, unless the whole request was refused. */
export function transactionError(statusCode, code, index, text = code) {
  return restError(index === undefined ? text : `${index}:${text}`, { statusCode, code });
}

export function blobError(statusCode, code, text = code) {
  return restError(text, { statusCode, code, details: { errorCode: code, code, message: text } });
}

/** For a reply without a body, such as one to `getProperties`. Only a header names the fault. */
export function bodilessBlobError(statusCode, code) {
  return restError("", { statusCode, code: undefined, details: { errorCode: code } });
}

/** The error that the SDK makes of the service's refusal of `request`. For faults that a transport injects. */
export function serviceError({ service, operation }, statusCode, code) {
  if (operation === "submitTransaction") return transactionError(statusCode, code);
  if (service === "table") return tableError(statusCode, code);
  return operation === "getProperties" ? bodilessBlobError(statusCode, code) : blobError(statusCode, code);
}

export const abortError = () => Object.assign(new Error("The operation was aborted."), { name: "AbortError" });
