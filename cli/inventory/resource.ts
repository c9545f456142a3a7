import { quoted } from "../../shared/engines/lookup/remarks.ts";
import { type Network, parseNetwork } from "../../shared/engines/network/network.ts";
import { LogflumeError, messageOf } from "../../shared/support/errors.ts";

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === "object" && value !== null && !Array.isArray(value);

/**
 * An object that an Azure tool printed. The REST API nests most members in `properties` and `az` lifts them out, and
 * versions of `az` differ in case (`privateIpAddress`, `privateIPAddress`). All of those read the same here.
 */
export class Resource {
  /** The file and the entry, for messages. */
  readonly place: string;
  readonly #members: Map<string, unknown>;

  constructor(value: unknown, place: string) {
    const members = isObject(value) ? { ...(isObject(value.properties) && value.properties), ...value } : {};
    this.#members = new Map(Object.entries(members).map(([key, member]) => [key.toLowerCase(), member]));
    this.place = place;
  }

  #get(key: string): unknown {
    return this.#members.get(key.toLowerCase()) ?? undefined;
  }

  #list(key: string): unknown[] {
    return [this.#get(key) ?? []].flat();
  }

  has(key: string): boolean {
    return this.#get(key) !== undefined;
  }

  text(key: string): string | undefined {
    const value = this.#get(key);
    return typeof value === "string" && value !== "" ? value : undefined;
  }

  child(key: string): Resource {
    return new Resource(this.#get(key), this.place);
  }

  children(key: string): Resource[] {
    return this.#list(key).map((value) => new Resource(value, this.place));
  }

  /** The addresses and prefixes under these keys, each of which may hold one or a list. */
  networks(...keys: string[]): Network[] {
    return keys
      .flatMap((key) => this.#list(key))
      .filter((text) => text !== "")
      .map((text) => parseNetwork(String(text)) ?? this.refuse(`${quoted(String(text))} is not an address or prefix`));
  }

  /** The name that follows `kind` in the id, such as that of `resourceGroups`. */
  idPart(kind: string): string | undefined {
    const parts = this.text("id")?.split("/") ?? [];
    return parts.find((_, index) => index % 2 === 0 && parts[index - 1]?.toLowerCase() === kind.toLowerCase());
  }

  refuse(cause: string): never {
    throw new LogflumeError("config", `${this.place}: ${cause}`);
  }
}

function parse(text: string, name: string): unknown {
  if (text.trim() === "") throw new LogflumeError("config", `${name} is empty. Did the command that wrote it fail?`);
  try {
    return JSON.parse(text);
  } catch (error) {
    throw new LogflumeError("config", `${name} is not JSON: ${messageOf(error)}. Give az the option --output json.`);
  }
}

/** The entries of a file: a list, a single one, or the REST API's `value` or `values`. */
export function parseResources(text: string, name: string, warn: (message: string) => void): Resource[] {
  const parsed = parse(text, name);
  const entries = [(isObject(parsed) && (parsed.values ?? parsed.value)) || parsed].flat();
  if (isObject(parsed) && parsed.nextLink) warn(`${name} is one page of a longer list. Give the other pages too.`);
  if (entries.length === 0) warn(`${name} lists nothing`);
  return entries.map((entry, index) => new Resource(entry, `${name}, entry ${index + 1}`));
}
