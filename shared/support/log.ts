import { redact } from "./secret.ts";

export const LOG_LEVELS = ["trace", "debug", "info", "warn", "error", "fatal"] as const;
export type LogLevel = (typeof LOG_LEVELS)[number];
export type LogDetails = Record<string, string | number | boolean | undefined>;
export type Logger = Record<"debug" | "info" | "warn" | "error", (message: string, details?: LogDetails) => void>;
export type LogSink = (level: keyof Logger, message: string, details: LogDetails) => void;

/** A logger that passes redacted entries at or above `threshold` to `sink`. */
export function createLogger(threshold: LogLevel, sink: LogSink): Logger {
  const at =
    (level: keyof Logger) =>
    (message: string, details: LogDetails = {}): void => {
      if (LOG_LEVELS.indexOf(level) < LOG_LEVELS.indexOf(threshold)) return;
      const safe = Object.entries(details).map(([key, value]) => [
        key,
        typeof value === "string" ? redact(value) : value,
      ]);
      sink(level, redact(message), Object.fromEntries(safe));
    };
  return { debug: at("debug"), info: at("info"), warn: at("warn"), error: at("error") };
}

/** One line of `LEVEL message key=value ...`. Control characters are escaped, so log data cannot forge a line. */
export function formatLogLine(level: keyof Logger, message: string, details: LogDetails): string {
  const pairs = Object.entries(details)
    .filter(([, value]) => value !== undefined)
    .map(([key, value]) => ` ${key}=${/^[\w./:@=-]+$/.test(String(value)) ? value : JSON.stringify(value)}`);
  const text = message.replace(/\p{Cc}/gu, (character) => JSON.stringify(character).slice(1, -1));
  return `${level.toUpperCase()} ${text}${pairs.join("")}`;
}

export const CLEAR_LINE = "\r\x1b[K";

/** In a terminal an entry takes the place of the progress line, which is then drawn again below it. */
export const stderrSink: LogSink = (level, message, details) => {
  const clear = process.stderr.isTTY ? CLEAR_LINE : "";
  process.stderr.write(`${clear}${new Date().toISOString()} ${formatLogLine(level, message, details)}\n`);
};
