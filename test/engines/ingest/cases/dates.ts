import { DIFFERS, fromField, onField } from "./case.ts";

const date = (options, pairs) => onField("date", { target_field: "a", ...options }, pairs);

export const DATE_CASES = {
  date: [
    ...fromField("date", { formats: ["ISO8601"] }, [
      ["2024-03-05T14:07:09.2501234Z", { "@timestamp": "2024-03-05T14:07:09.250Z" }],
    ]),
    ...date({ formats: ["ISO8601"], timezone: "Europe/Berlin" }, [
      ["2024-07-01T10:00:00", "2024-07-01T10:00:00.000+02:00"],
      ["2024-01-01T10:00:00,5-0500", "2024-01-01T16:00:00.500+01:00"],
      ["2024-01-01", "2024-01-01T00:00:00.000+01:00"],
      ["2024-01-01 10:00:00", /2024-01-01 10:00:00/],
      ["2024-02-30T00:00:00Z", /2024-02-30/],
    ]),
    ...date({ formats: ["ISO8601", "UNIX"] }, [
      [1709647629, "2024-03-05T14:07:09.000Z"],
      [1709647629.25, "2024-03-05T14:07:09.250Z"],
    ]),
    ...date({ formats: ["UNIX_MS"], timezone: "-03:00" }, [["1709647629250", "2024-03-05T11:07:09.250-03:00"]]),
    ...date({ formats: ["TAI64N"] }, [["@4000000065e7271700000000", "2024-03-05T14:07:09.000Z"]]),
    ...date({ formats: ["epoch_second||date_time_no_millis"] }, [
      ["1709647629.25", "2024-03-05T14:07:09.250Z", DIFFERS],
      ["2024-03-05T14:07:09Z", "2024-03-05T14:07:09.000Z"],
    ]),
    ...date({ formats: ["dd/MMM/yyyy:HH:mm:ss Z", "M/d/yyyy h:mm:ss a"] }, [
      ["05/Mar/2024:14:07:09 +0100", "2024-03-05T13:07:09.000Z"],
      ["3/5/2024 2:07:09 PM", "2024-03-05T14:07:09.000Z"],
    ]),
    ...date({ formats: ["d MMMM yyyy"], locale: "fr", output_format: "yyyyMMdd" }, [["5 mars 2024", "20240305"]]),
    ...date({ formats: ["MMM ppd HH:mm:ss"] }, [
      ["Mar  5 14:07:09", `${new Date().getUTCFullYear()}-03-05T14:07:09.000Z`],
    ]),
    ...date({ formats: ["ISO8601"], output_format: "strict_date_optional_time_nanos" }, [
      ["2024-03-05T14:07:09.2501234Z", "2024-03-05T14:07:09.2501234Z"],
    ]),
    [
      { date: { field: "a", target_field: "a", formats: ["yyyy-MM-dd HH"], timezone: "{{z}}" } },
      { a: "2024-03-05 14", z: "GMT+2" },
      { a: "2024-03-05T14:00:00.000+02:00", z: "GMT+2" },
    ],
  ],
  date_index_name: [
    ...fromField("date_index_name", { index_name_prefix: "logs-", date_rounding: "M" }, [
      ["2024-03-05T14:07:09.250Z", { _index: "<logs-{2024-03-05||/M{yyyy-MM-dd|UTC}}>" }],
    ]),
    ...fromField(
      "date_index_name",
      { date_rounding: "d", date_formats: ["UNIX"], index_name_format: "yyyyMMdd", timezone: "Asia/Tokyo" },
      [["1709679600", { _index: "<{20240306||/d{yyyyMMdd|Asia/Tokyo}}>" }]],
    ),
  ],
};
