// The length of a number's text, without writing it. JavaScript writes the fewest digits that still single out the
// number, which for the result of a calculation is nearly always 16 or 17. Finding which is far quicker than writing them.

/** These are exact up to 10²². */
const POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, exponent) => Number(`1e${exponent}`));
/** A comparison this close is left to the real text. */
const DOUBT = 1e-6;

const VIEW = new DataView(new ArrayBuffer(8));

/** Half the distance from a positive number to the next. Any decimal nearer than that stands for it. */
function halfStep(value: number): number {
  VIEW.setFloat64(0, value);
  VIEW.setInt32(0, VIEW.getInt32(0) & 0x7ff00000);
  VIEW.setInt32(4, 0);
  return VIEW.getFloat64(0) * (Number.EPSILON / 2);
}

/** The first 26 bits of a number. Two such halves multiply without rounding. */
function upperHalf(value: number): number {
  const spread = 134_217_729 * value;
  return spread - (spread - value);
}

/** What rounding takes from a × b, exactly (Dekker, 1971). */
function productError(a: number, b: number): number {
  const highA = upperHalf(a);
  const highB = upperHalf(b);
  return highA * highB - a * b + highA * (b - highB) + (a - highA) * highB + (a - highA) * (b - highB);
}

const offWhole = (value: number): number => Math.abs(value - Math.floor(value + 0.5));

/** For a positive number that is written with no exponent. It gives 0 if that has under 16 digits, or may have. */
function longFractionLength(value: number): number {
  let places = 14;
  while (value * POWERS_OF_TEN[places] >= 1e15) places--;
  while (value * POWERS_OF_TEN[places] < 1e14) places++;
  // Scaled like this, the first 15 digits are the whole part.
  const scale = POWERS_OF_TEN[places];
  const scaled = value * scale;
  const rest = scaled - Math.floor(scaled) + productError(value, scale);
  const room = halfStep(value) * scale;
  const missWith16 = offWhole(10 * rest) - 10 * room;
  if (offWhole(rest) < room + DOUBT || Math.abs(missWith16) < DOUBT) return 0;
  const wholeDigits = Math.max(1, 15 - places);
  return wholeDigits + 1 + places + (missWith16 < 0 ? 1 : 2);
}

/** `String(value).length`. */
export function numberLength(value: number): number {
  const size = Math.abs(value);
  const sign = value < 0 ? 1 : 0;
  if ((size | 0) === size) {
    let digits = 1;
    for (let power = 10; power <= size; power *= 10) digits++;
    return sign + digits;
  }
  const length = size >= 1e-6 && size < 1e14 ? longFractionLength(size) : 0;
  return length === 0 ? String(value).length : sign + length;
}
