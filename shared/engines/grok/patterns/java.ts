import { type Naming, type PatternSet, re } from "./naming.ts";

const IDENTIFIER = re`[A-Za-z_$][\w$]*`;
const CLOCK = "%{HOUR}:%{MINUTE}:%{SECOND}";
/** What java.util.logging writes by default, as Tomcat 7 does. */
const MONTH_FIRST = `%{MONTH} %{MONTHDAY}, %{YEAR} ${CLOCK} [AP]M`;
const YEAR_FIRST = `%{YEAR}-%{MONTHNUM}-%{MONTHDAY} ${CLOCK}`;

const CLASS = "%{JAVACLASS:[java][log][origin][class][name]}";
const METHOD = "%{JAVAMETHOD:[log][origin][function]}";
const LEVEL = "%{LOGLEVEL:[log][level]}";
const MESSAGE = "%{JAVALOGMESSAGE:message}";

const LEGACY_TOMCAT: PatternSet = {
  CATALINA_DATESTAMP: MONTH_FIRST,
  CATALINALOG: "%{CATALINA_DATESTAMP:timestamp} %{JAVACLASS:class} %{JAVALOGMESSAGE:logmessage}",
  TOMCAT_DATESTAMP: `${YEAR_FIRST} %{ISO8601_TIMEZONE}`,
  TOMCATLOG: re`%{TOMCAT_DATESTAMP:timestamp} \| %{LOGLEVEL:level} \| %{JAVACLASS:class} - %{JAVALOGMESSAGE:logmessage}`,
};

const ECS_TOMCAT: PatternSet = {
  CATALINA7_DATESTAMP: MONTH_FIRST,
  CATALINA7_LOG: re`%{CATALINA7_DATESTAMP:timestamp} ${CLASS}(?: ${METHOD})?\s*(?:${LEVEL}:)? ${MESSAGE}`,
  CATALINA8_DATESTAMP: `%{MONTHDAY}-%{MONTH}-%{YEAR} ${CLOCK}`,
  CATALINA8_LOG: re`%{CATALINA8_DATESTAMP:timestamp} ${LEVEL} \[%{DATA:[java][log][origin][thread][name]}\] ${CLASS}\.${METHOD}? ${MESSAGE}`,
  CATALINA_DATESTAMP: "%{CATALINA8_DATESTAMP}|%{CATALINA7_DATESTAMP}",
  CATALINALOG: "%{CATALINA8_LOG}|%{CATALINA7_LOG}",
  TOMCAT7_LOG: "%{CATALINA7_LOG}",
  TOMCAT8_LOG: "%{CATALINA8_LOG}",
  TOMCATLEGACY_DATESTAMP: `${YEAR_FIRST}(?: %{ISO8601_TIMEZONE})?`,
  TOMCATLEGACY_LOG: re`%{TOMCATLEGACY_DATESTAMP:timestamp} \| ${LEVEL} \| ${CLASS} - ${MESSAGE}`,
  TOMCAT_DATESTAMP: "%{CATALINA_DATESTAMP}|%{TOMCATLEGACY_DATESTAMP}",
  TOMCATLOG: "%{CATALINALOG}|%{TOMCATLEGACY_LOG}",
};

export function javaPatterns({ ecs, field }: Naming): PatternSet {
  const method = ecs ? re`${CLASS}\.${METHOD}` : re`%{JAVACLASS:class}\.%{JAVAMETHOD:method}`;
  const line = field(ecs ? "INT" : "NUMBER", "line", "[log][origin][file][line]:int");
  return {
    JAVACLASS: re`${IDENTIFIER}(?:\.${IDENTIFIER})*`,
    JAVAMETHOD: `<init>|<clinit>|${IDENTIFIER}`,
    // The space is for "Native Method" and "Unknown Source".
    JAVAFILE: re`[\w$. -]+`,
    JAVASTACKTRACEPART: re`\s*at ${method}\(${field("JAVAFILE", "file", "[log][origin][file][name]")}(?::${line})?\)`,
    JAVATHREAD: re`[A-Z][A-Z]-Processor\d+`,
    JAVALOGMESSAGE: ".*",
    ...(ecs ? ECS_TOMCAT : LEGACY_TOMCAT),
  };
}
