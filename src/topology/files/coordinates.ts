import { errorAt, foldName, quoted } from "../../base/errors.js";
import { errorIn, type FileCell } from "./cells.js";

const EARTH_RADIUS_KM = 6371;
const AXES = [
  { names: ["latitude", "lat"], most: 90 },
  { names: ["longitude", "lon", "lng", "long"], most: 360 },
];

/** A place on the globe, in radians. */
export type Coordinates = readonly [latitude: number, longitude: number];

export function coordinatesOf(
  id: string,
  attributes: ReadonlyMap<string, FileCell>,
  line: number,
): Coordinates {
  const [latitude, longitude] = AXES.map(({ names, most }) => {
    const cell = [...attributes].find(([name]) => names.includes(foldName(name)))?.[1];
    if (cell === undefined)
      throw errorAt(
        line,
        `the node ${quoted(id)} has no ${names[0]}, which delay: distance needs. Give it one.`,
      );

    const degrees = /\d/.test(cell.text) ? Number(cell.text.replace(",", ".")) : NaN;
    if (Math.abs(degrees) <= most) return (degrees * Math.PI) / 180;
    throw errorIn(
      cell,
      `${quoted(cell.text)} is not a ${names[0]}. Write degrees from -${most} to ${most}, such as 47.37.`,
    );
  });
  return [latitude, longitude];
}

/** Along a great circle, by the haversine formula. */
export function distanceKm([fromLat, fromLon]: Coordinates, [toLat, toLon]: Coordinates): number {
  const haversine = (angle: number): number => Math.sin(angle / 2) ** 2;
  const share = haversine(toLat - fromLat) + Math.cos(fromLat) * Math.cos(toLat) * haversine(toLon - fromLon);
  return 2 * EARTH_RADIUS_KM * Math.asin(Math.sqrt(Math.min(1, share)));
}
