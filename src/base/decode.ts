import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { createRequire } from "node:module";
import { gunzipSync } from "node:zlib";
import { codeOf, errorAt, InputError, lineAt, messageOf, quoted } from "./errors.js";

const REMEDIES = new Map([
  ["ENOENT", "there is no such file. Check the path."],
  ["ENOTDIR", "there is no such file. Check the path."],
  ["EACCES", "you may not read this file. Check its permissions."],
]);

/** The contents of a regular file, unpacked if it is gzipped. `maxBytes` holds before and after unpacking. */
export function readFileBytes(path: string, maxBytes: number): Buffer {
  try {
    // Looked at before it is opened: opening a pipe waits for a writer, and a device may never end.
    const stats = statSync(path);
    if (stats.isDirectory()) throw new InputError("this is a folder. Name a file in it.");
    if (!stats.isFile()) throw new InputError("this is a pipe or a device. Save its contents to a file.");
    if (stats.size > maxBytes) throw tooLarge(maxBytes);
    // The system's endless files, such as some under /proc, pass for regular ones of size 0.
    const bytes = stats.size === 0 ? Buffer.alloc(0) : readFileSync(path);
    return bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: maxBytes }) : bytes;
  } catch (error) {
    if (error instanceof InputError) throw error;
    const code = codeOf(error) ?? "";
    if (code === "ERR_BUFFER_TOO_LARGE") throw tooLarge(maxBytes);
    if (code.startsWith("Z_"))
      throw new InputError("the gzip data is damaged. Fetch or pack the file again.");
    throw new InputError(REMEDIES.get(code) ?? `cannot be read: ${messageOf(error)}`);
  }
}

function tooLarge(maxBytes: number): InputError {
  return new InputError(`the file is over the limit of ${maxBytes / 2 ** 20} MiB. Use a smaller one.`);
}

export interface DecodedText {
  /** The text has no byte-order mark, and every line ends in "\n". */
  readonly text: string;
  /** Nothing marks a legacy code page, so the letters outside ASCII may be the wrong ones. */
  readonly assumedWindows1252: boolean;
}

// These two take a fifth of a second to start, and a file in UTF-8 needs neither.
const require = createRequire(import.meta.url);
const jschardet = (): typeof import("jschardet") => require("jschardet") as typeof import("jschardet");
const iconv = (): typeof import("iconv-lite") => require("iconv-lite") as typeof import("iconv-lite");

const SAVE_AS_UTF8 = "Save the file as UTF-8 text.";
const WINDOWS_1252 = "Windows-1252";
const CONTROL_CHARACTER = /[^\P{Cc}\t\n\f\u0080-\u009f]/u;
/** A two- or three-byte character of UTF-8, when each byte is read as one letter. */
const UTF8_SEQUENCE = /[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}/;
/** A file is not in Windows-1252 if jschardet rates another encoding this many times as high. */
const DECISIVE_RATIO = 10;
const NON_ASCII = /[\x80-\xff]/;
/** jschardet rates pairs of bytes. Without such a pair, it takes a lone µ or × for a Thai or Russian word. */
const NON_ASCII_PAIR = /[\x80-\xff]{2}/;

/** Decodes UTF-8, UTF-16, UTF-32, the encoding that the file declares, or else Windows-1252. */
export function decodeText(bytes: Buffer): DecodedText {
  // UTF-16 and UTF-32 with no byte-order mark can pass for UTF-8 with a zero in its first two bytes.
  if (isUtf8(bytes) && !bytes.subarray(0, 2).includes(0))
    return { text: checkedText(bytes.toString("utf8"), bytes), assumedWindows1252: false };

  const encoding = certainEncoding(bytes);
  const text = checkedText(decodeAs(encoding ?? WINDOWS_1252, bytes), bytes);
  if (encoding === null) checkWindows1252(bytes);
  return { text, assumedWindows1252: encoding === null };
}

/**
 * The encoding that a byte-order mark, zero bytes or a declaration shows. A guess from letter frequencies does not count:
 * for a list of names, it is often wrong.
 */
function certainEncoding(bytes: Buffer): string | null {
  const { chardet } = jschardet();
  const { encoding, confidence } = chardet.detect(bytes);
  // jschardet reads only the start of a file, and the whole is known to be neither of these.
  if (encoding === "ascii" || encoding === "utf-8" || encoding === "UTF-8-SIG") return null;
  return confidence >= chardet.DETERMINISTIC_CONFIDENCE ? encoding : null;
}

function decodeAs(encoding: string, bytes: Buffer): string {
  // iconv-lite takes "UTF-16" for little-endian, whatever the byte-order mark says.
  const name = encoding === "UTF-16" && bytes[0] === 0xfe ? "UTF-16BE" : encoding;
  try {
    return iconv().decode(bytes, name, { fatal: true });
  } catch {
    throw new InputError(`the file cannot be read as ${name}. ${SAVE_AS_UTF8}`);
  }
}

/** Tidies the lines, and refuses what is not text. */
function checkedText(decoded: string, bytes: Buffer): string {
  const text = tidyLines(decoded);
  const control = text.search(CONTROL_CHARACTER);
  if (control === -1) return text;
  // The type is asked for only now, since jschardet takes any text that starts with "BM" for a bitmap.
  const { encoding, confidence, mimeType } = jschardet().detect(bytes);
  if (encoding === null && confidence === 1)
    throw new InputError(
      `this is not text, but ${mimeType}. Unpack an archive, and export a workbook as CSV; only gzip is read as it is.`,
    );
  throw errorAt(lineAt(text, control), `has the control character ${quoted(text[control])}. ${SAVE_AS_UTF8}`);
}

function tidyLines(text: string): string {
  // Joined files have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z.
  const tidied = text.replace(/\r\r\n|\r\n?/g, "\n").replaceAll("\ufeff", "");
  return tidied.endsWith("\x1a") ? tidied.slice(0, -1) : tidied;
}

/** Any bytes decode as Windows-1252, so decoding them shows no mistake. */
function checkWindows1252(bytes: Buffer): void {
  const letters = bytes.toString("latin1");
  // In a file that is partly UTF-8, one name could be read as two.
  if (UTF8_SEQUENCE.test(letters)) {
    const asUtf8 = tidyLines(bytes.toString("utf8"));
    const line = lineAt(asUtf8, asUtf8.indexOf("\ufffd"));
    throw errorAt(line, `has bytes that are not UTF-8, while others in the file are. ${SAVE_AS_UTF8}`);
  }
  // Lines of ASCII would drown out the few that tell, and jschardet reads only the start of what it is given.
  const telling = letters.split(/[\r\n]/).filter((line) => NON_ASCII.test(line));
  const { chardet } = jschardet();
  const candidates = chardet.detectAll(Buffer.from(telling.join("\n"), "latin1"), {
    encodingEra: chardet.EncodingEra.MODERN_WEB,
    ignoreThreshold: true,
  });
  const [best] = candidates;
  if (best.encoding === null || best.encoding === "ascii") return;
  // It is no candidate if the file has a byte that it leaves undefined.
  const rating = candidates.find(({ encoding }) => encoding === WINDOWS_1252)?.confidence;
  if (rating === undefined || (NON_ASCII_PAIR.test(letters) && best.confidence > DECISIVE_RATIO * rating))
    throw new InputError(
      `the file is neither UTF-8 nor Windows-1252; it may be ${best.encoding}. ${SAVE_AS_UTF8}`,
    );
}
