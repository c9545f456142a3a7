import { anyOf, type Naming, type PatternSet, re } from "./naming.ts";

/** The lines of RFC 3164, as syslog daemons write them to files. */
function bsdSyslog({ ecs, field }: Naming): PatternSet {
  const host = field("SYSLOGHOST", "logsource", "[host][hostname]");
  const anyTime = anyOf("%{SYSLOGTIMESTAMP:timestamp}", field("TIMESTAMP_ISO8601", "timestamp8601", "timestamp"));
  const facility = field("NONNEGINT", "facility", "[log][syslog][facility][code]:int");
  const pam = (pattern: string, legacy: string, ecs: string): string =>
    field(pattern, `pam_${legacy}`, `[system][auth][pam][${ecs}]`);
  return {
    // Printable ASCII but for the brackets around a process id.
    PROG: re`[!-Z\\^-~]+`,
    SYSLOGPROG: re`${field("PROG", "program", "[process][name]")}(?:\[${field("POSINT", "pid", "[process][pid]:int")}\])?`,
    SYSLOGHOST: "%{IPORHOST}",
    SYSLOGFACILITY: `<${facility}.${field("NONNEGINT", "priority", "[log][syslog][priority]:int")}>`,
    SYSLOGBASE: `%{SYSLOGTIMESTAMP:timestamp}(?: %{SYSLOGFACILITY})? ${host} %{SYSLOGPROG}:`,
    SYSLOGBASE2: `${anyTime}(?: %{SYSLOGFACILITY})?(?: ${host})${ecs ? "?" : ""}(?: %{SYSLOGPROG}:)?`,
    SYSLOGLINE: "%{SYSLOGBASE2} %{GREEDYDATA:message}",
    SYSLOGPAMSESSION: [
      re`%{SYSLOGBASE} (?=%{GREEDYDATA:message})${pam("WORD", "module", "module")}\(${pam("DATA", "caller", "origin")}\):`,
      `session ${pam("WORD", "session_state", "session_state")}`,
      `for user ${field("USERNAME", "username", "[user][name]")}(?: by ${field("GREEDYDATA", "pam_by", "")})?`,
    ].join(" "),
    CRON_ACTION: "[ A-Z]+",
    CRONLOG: [
      re`%{SYSLOGBASE} \(${field("USER", "user", "[user][name]")}\)`,
      field("CRON_ACTION", "action", "[system][cron][action]"),
      re`\(%{DATA:message}\)`,
    ].join(" "),
  };
}

function rfc5424({ ecs, field, fieldOrDash }: Naming): PatternSet {
  const header = [
    `%{SYSLOG5424PRI}${field("NONNEGINT", "syslog5424_ver", "[system][syslog][version]")}`,
    fieldOrDash("TIMESTAMP_ISO8601", "syslog5424_ts", "timestamp"),
    fieldOrDash("IPORHOST", "syslog5424_host", "[host][hostname]"),
    fieldOrDash("SYSLOG5424PRINTASCII", "syslog5424_app", "[process][name]"),
    fieldOrDash(ecs ? "POSINT" : "SYSLOG5424PRINTASCII", "syslog5424_proc", "[process][pid]:int"),
    fieldOrDash("SYSLOG5424PRINTASCII", "syslog5424_msgid", "[event][code]"),
    `${fieldOrDash("SYSLOG5424SD", "syslog5424_sd", "[system][syslog][structured_data]")}?`,
  ];
  return {
    SYSLOG5424PRINTASCII: re`[\x21-\x7e]+`,
    SYSLOG5424PRI: `<${field("NONNEGINT", "syslog5424_pri", "[log][syslog][priority]:int")}>`,
    SYSLOG5424SD: re`\[.*?\]+`,
    SYSLOG5424BASE: header.join(" +"),
    SYSLOG5424LINE: `%{SYSLOG5424BASE} +${field("GREEDYDATA", "syslog5424_msg", "message")}`,
  };
}

export const syslogPatterns = (naming: Naming): PatternSet => ({ ...bsdSyslog(naming), ...rfc5424(naming) });
