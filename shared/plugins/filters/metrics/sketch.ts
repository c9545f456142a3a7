/**
 * A histogram with buckets of equal ratio, as in DDSketch: two merge by adding their buckets, with no further loss.
 * The published libraries keep theirs in class instances, and cannot let old values fade.
 */
export type Sketch = {
  count: number;
  min: number;
  max: number;
  mean: number;
  /** The sum of squared distances from the mean. */
  spread: number;
  /** Weights by bucket number. They are counts until they fade. */
  buckets: Record<string, number>;
};

const RELATIVE_ERROR = 0.01;
/** The two ends bound the number of buckets, at about 3,100. Smaller values share a bucket that stands for 0. */
const SMALLEST = 1e-9;
export const LARGEST = 1e18;

const RATIO = (1 + RELATIVE_ERROR) / (1 - RELATIVE_ERROR);
const LOG_RATIO = Math.log(RATIO);

/** Logstash keeps a sample of this size, in which a value's chance falls at this rate per second. */
const SAMPLE_SIZE = 1028;
const FADE_RATE = 0.015;
const NEGLIGIBLE_WEIGHT = 0.001;

const bucketOf = (value: number): number =>
  value < SMALLEST ? 0 : 1 + Math.floor(Math.log(value / SMALLEST) / LOG_RATIO);
const middleOf = (bucket: number): number => (bucket === 0 ? 0 : (2 * SMALLEST * RATIO ** bucket) / (RATIO + 1));
const weightOf = ({ buckets }: Sketch): number => Object.values(buckets).reduce((sum, weight) => sum + weight, 0);

export const emptySketch = (): Sketch => ({ count: 0, min: 0, max: 0, mean: 0, spread: 0, buckets: {} });

export function addValue(sketch: Sketch, value: number): void {
  if (sketch.count === 0 || value < sketch.min) sketch.min = value;
  if (value > sketch.max) sketch.max = value;
  const distance = value - sketch.mean;
  sketch.mean += distance / ++sketch.count;
  sketch.spread += distance * (value - sketch.mean);
  const bucket = bucketOf(value);
  sketch.buckets[bucket] = (sketch.buckets[bucket] ?? 0) + 1;
}

export function merge(a: Sketch, b: Sketch): Sketch {
  if (a.count === 0 || b.count === 0) return a.count === 0 ? b : a;
  const count = a.count + b.count;
  const distance = b.mean - a.mean;
  const buckets = { ...a.buckets };
  for (const [bucket, weight] of Object.entries(b.buckets)) buckets[bucket] = (buckets[bucket] ?? 0) + weight;
  return {
    count,
    min: Math.min(a.min, b.min),
    max: Math.max(a.max, b.max),
    mean: a.mean + (distance * b.count) / count,
    spread: a.spread + b.spread + (distance ** 2 * a.count * b.count) / count,
    buckets,
  };
}

/** Lightens the values in `sketch` for their age, but only as far as `arriving` new ones crowd them out of the sample. */
export function fade(sketch: Sketch, seconds: number, arriving: number): Sketch {
  const scale = Math.max(Math.exp(-FADE_RATE * seconds), (SAMPLE_SIZE - arriving) / weightOf(sketch));
  if (scale >= 1 || arriving === 0) return sketch;
  const lighter = Object.entries(sketch.buckets).map(([bucket, weight]) => [bucket, weight * scale] as const);
  return { ...sketch, buckets: Object.fromEntries(lighter.filter(([, weight]) => weight > NEGLIGIBLE_WEIGHT)) };
}

export const standardDeviation = ({ count, spread }: Sketch): number =>
  count > 1 ? Math.sqrt(spread / (count - 1)) : 0;

/** Interpolates between the two values around the rank, as Logstash does. */
export function percentile(sketch: Sketch, percent: number): number {
  const total = Math.round(weightOf(sketch));
  const valueAt = (rank: number): number => {
    let seen = 0;
    // Integer keys come in rising order.
    for (const [key, weight] of Object.entries(sketch.buckets)) {
      seen += weight;
      if (seen < rank - 0.5) continue;
      if (rank === 1 && Number(key) === bucketOf(sketch.min)) return sketch.min;
      if (rank === total && Number(key) === bucketOf(sketch.max)) return sketch.max;
      return Math.min(sketch.max, Math.max(sketch.min, middleOf(Number(key))));
    }
    return sketch.max;
  };
  const position = Math.min(total, Math.max(1, (percent / 100) * (total + 1)));
  const [below, above] = [valueAt(Math.floor(position)), valueAt(Math.ceil(position))];
  return below + (position % 1) * (above - below);
}
