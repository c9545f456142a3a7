// What is stored, and what passes through orchestration history. docs/reference/stored-data.md describes it.
// Values and sort keys are JSON text, because a number there may have more digits than a double holds.

/** The highest value of the tracking field, and which documents had it. A seed has only `value`. */
export type Mark = {
  readonly value: string;
  /** The value as the server sorts it. */
  readonly key?: string;
  /** Digests of the documents' identities, unless there are too many. */
  readonly seen?: readonly string[];
  /** How many there are, if too many for `seen`. */
  readonly ties?: number;
};

/** Where one slice stands. */
export type Place = {
  /** Every hit of the slice up to this sort key has been delivered. */
  readonly after?: string;
  readonly scroll?: string;
  /** Hits delivered from `scroll`. */
  readonly count?: number;
  readonly done?: boolean;
};

export type Run = {
  /** A digest of the settings that give `places` their meaning. */
  readonly revision: string;
  readonly startedMs: number;
  readonly places: readonly Place[];
  readonly pit?: string;
  /** The mark that the run ends at. */
  readonly goal?: Mark;
  /** Set if the documents at the last mark are too many to list, and still as many. */
  readonly sameTies?: boolean;
  /** Set between a round that ended well and the plan of the next. */
  readonly flowing?: boolean;
  /** Set once a kill or a failure has held the run up. */
  readonly late?: boolean;
  /** How often the server has forgotten the search since the run began or last failed. */
  readonly losses?: number;
};

export type Cursor = {
  readonly mark?: Mark;
  readonly run?: Run;
  /** Part of each identity, if set. */
  readonly scope?: string;
};

export type Slice = Pick<Run, "revision" | "startedMs" | "pit" | "sameTies" | "losses"> & {
  readonly scope?: string;
  readonly number: number;
  readonly place: Place;
  readonly mark?: Mark;
  readonly goalKey?: string;
  /** The documents at the goal. Given only if the point in time may be a later one, which can hold more of them. */
  readonly goalSeen?: readonly string[];
  /** Whether the point in time was opened for this round. */
  readonly fresh: boolean;
};

/** `lost` says that the point in time or the scroll has expired. */
export type Result = { readonly place: Place; readonly lost?: boolean };
