// Where a test runs: on which systems, and whether in CI or only among the studies.
import test from "ava";

const declaring = (canRun, need) => (title, body) =>
  canRun ? test.serial(title, body) : test.skip(`${title} (skipped: it needs ${need})`, body);

export const linuxTest = declaring(process.platform === "linux", "Linux");
/** For a test that needs `sh`, signals or file modes. */
export const unixTest = declaring(process.platform !== "win32", "a Unix system");

const IS_STUDY = process.env.GOSSIPLAB_ALL_CASES === "1";
/** For a long test whose ground a shorter one covers in CI. */
export const studyTest = declaring(IS_STUDY, "npm run test:studies");
/** The cases at these indexes, or all of them among the studies. */
export const sampleOf = (cases, ...indexes) => (IS_STUDY ? cases : indexes.map((index) => cases[index]));
