import { type SettingsOf, setting, types } from "../../../core/config/setting.ts";
import { CONNECTION_SETTINGS } from "../../../engines/elasticsearch/settings.ts";

export const SETTINGS = {
  pipeline_name: setting(
    types.template,
    "The pipeline to run. An event that lacks one of its fields passes unchanged. If not set, the default pipeline of the event's data stream.",
  ),
  pipeline_directory: setting(
    types.string,
    "A folder of pipelines in JSON or YAML, read at start-up. They come before the cluster's, and with them no cluster is needed.",
  ),
  geoip_database_directory: setting(
    types.string,
    "A folder of .mmdb files, which the `geoip` processor names in `database_file`. The bundled databases stand in for `GeoLite2-City.mmdb`, `GeoLite2-Country.mmdb` and `GeoLite2-ASN.mmdb`.",
  ),
  timeout_millis: setting(
    types.number({ minimum: 0 }),
    "How long the pipeline may take for one event before that counts as a failure; 0 for no limit.",
  ).default(30_000),
  ...CONNECTION_SETTINGS,
  hosts: setting(
    types.listOf(types.string),
    "URLs, or `host:port`, which means HTTPS unless `ssl_enabled` is false. Requests take turns, and pass over a host that is down.",
  ),
  username: setting(types.string, "Another name for `user`."),
};

export type Settings = SettingsOf<typeof SETTINGS>;
