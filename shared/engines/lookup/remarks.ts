/** Gathers what is odd in a file, so that each kind of oddity gives one warning however many lines have it. */
export class Remarks {
  readonly #kinds = new Map<string, { first: string; count: number }>();

  /** `subject` is the place and the value, such as `ports.csv:3: "22 "`; `kind` finishes the sentence. */
  add(subject: string, kind: string): void {
    const known = this.#kinds.get(kind);
    if (known) known.count++;
    else this.#kinds.set(kind, { first: subject, count: 1 });
  }

  get messages(): string[] {
    return [...this.#kinds].map(
      ([kind, { first, count }]) => `${first} ${kind}${count > 1 ? ` (and ${count - 1} more)` : ""}`,
    );
  }
}

/** A value from a file, short and safe enough for a message. */
export const quoted = (text: string): string => JSON.stringify(text.length > 60 ? `${text.slice(0, 60)}...` : text);
