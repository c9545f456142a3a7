import { memoize } from "../../../support/lazy.ts";

export interface Continent {
  readonly code: string;
  readonly name: string;
}

const CONTINENTS: readonly [code: string, name: string, countries: string][] = [
  [
    "AF",
    "Africa",
    `AO BF BI BJ BW CD CF CG CI CM CV DJ DZ EG EH ER ET GA GH GM GN GQ GW KE KM LR LS LY MA MG ML MR MU MW MZ NA NE
     NG RE RW SC SD SH SL SN SO SS ST SZ TD TG TN TZ UG YT ZA ZM ZW`,
  ],
  ["AN", "Antarctica", "AQ BV GS HM TF"],
  [
    "AS",
    "Asia",
    `AE AF AM AZ BD BH BN BT CC CN GE HK ID IL IN IO IQ IR JO JP KG KH KP KR KW KZ LA LB LK MM MN MO MV MY NP OM PH
     PK PS QA SA SG SY TH TJ TM TR TW UZ VN YE`,
  ],
  [
    "EU",
    "Europe",
    `AD AL AT AX BA BE BG BY CH CY CZ DE DK EE ES FI FO FR GB GG GI GR HR HU IE IM IS IT JE LI LT LU LV MC MD ME MK
     MT NL NO PL PT RO RS RU SE SI SJ SK SM UA VA XK`,
  ],
  [
    "NA",
    "North America",
    `AG AI AW BB BL BM BQ BS BZ CA CR CU CW DM DO GD GL GP GT HN HT JM KN KY LC MF MQ MS MX NI PA PM PR SV SX TC TT
     US VC VG VI`,
  ],
  ["OC", "Oceania", "AS AU CK CX FJ FM GU KI MH MP NC NF NR NU NZ PF PG PN PW SB TK TL TO TV UM VU WF WS"],
  ["SA", "South America", "AR BO BR CL CO EC FK GF GY PE PY SR UY VE"],
];

const CONTINENT_BY_COUNTRY = new Map<string | undefined, Continent>(
  CONTINENTS.flatMap(([code, name, countries]) => countries.split(/\s+/).map((country) => [country, { code, name }])),
);

export const continentOf = (country: string | undefined): Continent | undefined => CONTINENT_BY_COUNTRY.get(country);

/** The English name for an ISO 3166 code, without the flourishes that GeoIP databases do not have. */
export const countryName: (country: string | undefined) => string | undefined = memoize((country) => {
  if (country === undefined || !continentOf(country)) return undefined;
  const name = new Intl.DisplayNames("en", { type: "region" }).of(country);
  return name?.replace(" & ", " and ").replace(/ SAR China$| \(Burma\)$/, "");
});
