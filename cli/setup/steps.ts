import { printable } from "../../shared/support/units.ts";

/** Every change that setup makes goes through here, so that a dry run makes none. */
export class Steps {
  readonly isDryRun: boolean;
  /** False once something that was asked for could not be done. */
  isComplete = true;

  constructor(isDryRun: boolean) {
    this.isDryRun = isDryRun;
  }

  /** `what` starts with a verb, such as "install the index template". */
  async change(what: string, make: () => Promise<unknown>): Promise<void> {
    if (!this.isDryRun) await make();
    this.note(`${this.isDryRun ? "Would" : "Done:"} ${what}`);
  }

  note(text: string): void {
    process.stdout.write(`${printable(text)}\n`);
  }

  notDone(text: string): void {
    this.isComplete = false;
    this.note(`Not done: ${text}`);
  }
}
