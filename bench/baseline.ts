/** enrich.conf as the plain script that an engineer would write instead of using a pipeline engine. */
import { createHash } from "node:crypto";
import { type CityResponse, open } from "maxmind";
import { eachLine } from "./each-line.ts";

/** DB-IP's records are flat, and MaxMind's nested. */
type FlatRecord = { city: string; country_code: string; latitude: number; longitude: number };

const database = await open<CityResponse>(process.env.GEOIP_CITY ?? "");
const services: Record<number, string> = { 22: "ssh", 53: "dns", 80: "http", 443: "https", 1433: "mssql", 3389: "rdp" };
const isPrivate = (ip: string): boolean => /^(?:10|192\.168|172\.(?:1[6-9]|2\d|3[01]))\./.test(ip);
/** DB-IP stores 32-bit floats, whose further digits are noise. */
function tidy(degrees: number): number {
  for (let scale = 1; scale < 1e12; scale *= 10) {
    const short = Math.round(degrees * scale) / scale;
    if (Math.fround(short) === degrees) return short;
  }
  return degrees;
}

function placeOf(ip: string, tags: string[]): object {
  const record = database.get(ip);
  if (record && "country_code" in record) {
    const { city, country_code, latitude, longitude } = record as unknown as FlatRecord;
    return {
      city_name: city || undefined,
      country_code2: country_code,
      location: { lat: tidy(latitude), lon: tidy(longitude) },
    };
  }
  if (record?.location?.latitude !== undefined) {
    const { city, country, location } = record;
    return {
      city_name: city?.names.en,
      country_code2: country?.iso_code,
      location: { lat: location.latitude, lon: location.longitude },
    };
  }
  tags.push("_geoip_lookup_failure");
  return {};
}

await eachLine((line) => {
  const flow = JSON.parse(line);
  flow["@timestamp"] = new Date(1000 * flow.unixtimestamp).toISOString();
  flow.src_port = +flow.src_port;
  flow.dst_port = +flow.dst_port;
  flow.src_pack = +flow.src_pack;
  flow.dst_pack = +flow.dst_pack;
  flow.src_bytes = +flow.src_bytes;
  flow.dst_bytes = +flow.dst_bytes;
  flow.bytes = flow.src_bytes + flow.dst_bytes;
  flow.packets = flow.src_pack + flow.dst_pack;
  flow.service = services[flow.dst_port] ?? "unknown";
  const [fromPrivate, toPrivate] = [isPrivate(flow.src_ip), isPrivate(flow.dst_ip)];
  flow.tags = fromPrivate ? ["from_private"] : [];
  if (toPrivate) flow.tags.push("to_private");
  if (!fromPrivate) flow.from = placeOf(flow.src_ip, flow.tags);
  if (!toPrivate) flow.to = placeOf(flow.dst_ip, flow.tags);
  const text = `|dst_ip|${flow.dst_ip}|dst_port|${flow.dst_port}|protocol|${flow.protocol}|src_ip|${flow.src_ip}|src_port|${flow.src_port}|`;
  flow.flow = createHash("sha1").update(text).digest("hex");
  return flow;
});
