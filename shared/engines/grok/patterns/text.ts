import { anyOf, anyWord, type Naming, type PatternSet, re } from "./naming.ts";

const quoted = (quote: string): string => re`${quote}[^${quote}\\]*(?:\\.[^${quote}\\]*)*${quote}`;

/** Digits with an optional fraction, which never gives back a part of itself to what follows. */
const wholeNumber = (digit: string): string => re`(?:${digit}+(?:\.${digit}+|(?!\.${digit}))|\.${digit}+)(?!${digit})`;

/** Each level in lower case, capitalised and in upper case. The longer spelling comes first. */
const LEVELS =
  "alert trace debug notice information info warning warn error eror err er critical crit cri fatal severe emergency emerg"
    .split(" ")
    .flatMap((level) => [`[${level[0]}${level[0]?.toUpperCase()}]${level.slice(1)}`, level.toUpperCase()]);

/** A word of an address's local part, in RFC 5322. */
const ATOM = "[\\w!#$%&'*+/=?^`{|}~-]";

export const textPatterns = ({ ecs }: Naming): PatternSet => ({
  WORD: re`\b\w+\b`,
  NOTSPACE: re`\S+`,
  SPACE: re`\s*`,
  DATA: ".*?",
  GREEDYDATA: ".*",
  QUOTEDSTRING: re`(?<!\\)${anyOf(...['"', "'", "`"].map(quoted))}`,
  QS: "%{QUOTEDSTRING}",

  INT: re`[-+]?\d+`,
  POSINT: re`\b(?!0)\d+\b`,
  NONNEGINT: re`\b\d+\b`,
  BASE10NUM: re`(?<![-+.\d])[-+]?${wholeNumber(re`\d`)}`,
  NUMBER: "%{BASE10NUM}",
  BASE16NUM: re`(?<!\h)[-+]?(?:0x)?\h+`,
  BASE16FLOAT: re`\b(?<![.\h])[-+]?(?:0x)?(?:\h+(?:\.\h*)?|\.\h+)\b`,

  USERNAME: re`[\w.-]+`,
  USER: "%{USERNAME}",
  EMAILLOCALPART: ecs ? re`${ATOM}{1,64}(?:\.${ATOM}{1,62}){0,63}` : re`[A-Za-z][\w+,./:;<=-]+`,
  EMAILADDRESS: "%{EMAILLOCALPART}@%{HOSTNAME}",
  UUID: [8, 4, 4, 4, 12].map((digits) => re`\h{${digits}}`).join("-"),
  // RFC 2141
  URN: re`urn:[A-Za-z\d][A-Za-z\d-]{0,31}:(?:[\w()+,.:=@;$!*'/?#-]|%\h\h)+`,
  LOGLEVEL: anyWord(LEVELS.join(" ")),

  PATH: "%{UNIXPATH}|%{WINPATH}",
  UNIXPATH: "/[[:alnum:]/_.,:@%!$+~-]*",
  WINPATH: re`(?:[A-Za-z]+:|\\)\\[^?*]*`,
  TTY: re`/dev/(?:pts|tty)\w*/?\d+`,
});
