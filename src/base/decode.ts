import { isUtf8 } from "node:buffer";
import { readFileSync, statSync } from "node:fs";
import { TextDecoder } from "node:util";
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

const SAVE_AS_UTF8 = "Save the file as UTF-8 text.";
/** Compressed formats, by their first bytes. */
const PACKERS = Object.entries({
  xz: /^fd377a585a00/,
  bzip2: /^425a683\d(?:314159265359|177245385090)/,
  zstd: /^28b52ffd/,
  lz4: /^04224d18/,
  lzma: /^5d0000(?!00)/,
  "7-Zip": /^377abcaf271c/,
  RAR: /^526172211a07/,
  compress: /^1f9d/,
});
const CONTROL_CHARACTER = /[^\P{Cc}\t\n\f\u0080-\u009f]/u;
/** A two- or three-byte character of UTF-8, when each byte is read as one letter. */
const UTF8_SEQUENCE = /[\xc2-\xc5\xce-\xd1][\x80-\xbf]|[\xe2-\xef][\x80-\xbf]{2}/;
/** Western words hardly have three accented letters in a row, or these bytes; other scripts do at once. */
const OTHER_SCRIPT = /[\xa1-\xff]{3}|[\x81\x83\x8d\x8f\x90\x9d]/;

/** Decodes UTF-8, UTF-16, UTF-32, the encoding that an XML declaration names, or else Windows-1252. */
export function decodeText(bytes: Buffer): DecodedText {
  const start = bytes.toString("latin1", 0, 4);
  if (start === "PK\x03\x04" || start === "\xd0\xcf\x11\xe0")
    throw new InputError("this is a workbook or an archive, not text. Export it as CSV, or unpack it.");

  const packer = PACKERS.find(([, magic]) => magic.test(bytes.toString("hex", 0, 10)));
  if (packer !== undefined)
    throw new InputError(`this file is compressed with ${packer[0]}. Unpack it; only gzip is read as it is.`);

  if (bytes.toString("latin1", 257, 262) === "ustar" && bytes[99] === 0)
    throw new InputError("this is a tar archive. Unpack it, and name a file in it.");

  const encoding = wideEncodingOf(bytes) ?? (isUtf8(bytes) ? "utf-8" : declaredEncodingOf(bytes));
  const text = tidyLines(decodeAs(encoding ?? "windows-1252", bytes));
  const control = text.search(CONTROL_CHARACTER);
  if (control !== -1)
    throw errorAt(
      lineAt(text, control),
      `has the control character ${quoted(text[control])}. ${SAVE_AS_UTF8}`,
    );

  if (encoding === undefined) checkWindows1252(bytes);
  return { text, assumedWindows1252: encoding === undefined };
}

function tidyLines(text: string): string {
  // Joined files have byte-order marks in the middle, and DOS tools end a file with Ctrl-Z.
  const tidied = text.replace(/\r\r\n|\r\n?/g, "\n").replaceAll("\ufeff", "");
  return tidied.endsWith("\x1a") ? tidied.slice(0, -1) : tidied;
}

/** Tells UTF-16 and UTF-32 by the byte-order mark, or by the zero bytes that ASCII characters have in them. */
function wideEncodingOf(bytes: Buffer): string | undefined {
  const start = bytes.toString("hex", 0, 4);
  if (start === "fffe0000" || /^..000000$/.test(start)) return "utf-32le";
  if (start === "0000feff" || /^000000..$/.test(start)) return "utf-32be";
  if (/^(fffe|..00)/.test(start)) return "utf-16le";
  if (/^(feff|00..)/.test(start)) return "utf-16be";
  return undefined;
}

function declaredEncodingOf(bytes: Buffer): string | undefined {
  const name = /^\s*<\?xml[^>]*encoding\s*=\s*["']([\w-]+)/.exec(bytes.toString("latin1", 0, 200))?.[1];
  // The bytes have already shown that they are not Unicode, whatever an editor left in the declaration.
  return name === undefined || /^utf/i.test(name) ? undefined : name;
}

function decodeAs(encoding: string, bytes: Buffer): string {
  try {
    if (encoding.startsWith("utf-32")) return decodeUtf32(bytes, encoding.endsWith("le"));
    const decoder = new TextDecoder(encoding, { fatal: true });
    if (encoding === "utf-8") return decoder.decode(bytes);
    // Unless it streams, Node 20 reads Windows-1252 as Latin-1, and loses € and curly quotes.
    return decoder.decode(bytes, { stream: true }) + decoder.decode();
  } catch {
    throw new InputError(`the file cannot be read as ${encoding}. ${SAVE_AS_UTF8}`);
  }
}

/** `TextDecoder` has no UTF-32. */
function decodeUtf32(bytes: Buffer, isLittleEndian: boolean): string {
  const units = Buffer.alloc(bytes.length);
  let filled = 0;
  for (let at = 0; at < bytes.length; at += 4) {
    const point = isLittleEndian ? bytes.readUInt32LE(at) : bytes.readUInt32BE(at);
    filled += units.write(String.fromCodePoint(point), filled, "utf16le");
  }
  return units.toString("utf16le", 0, filled);
}

function checkWindows1252(bytes: Buffer): void {
  const letters = tidyLines(bytes.toString("latin1"));
  // In a file that is partly UTF-8, one name could be read as two.
  if (UTF8_SEQUENCE.test(letters)) {
    const asUtf8 = tidyLines(bytes.toString("utf8"));
    const line = lineAt(asUtf8, asUtf8.indexOf("\ufffd"));
    throw errorAt(line, `has bytes that are not UTF-8, while others in the file are. ${SAVE_AS_UTF8}`);
  }
  const foreign = letters.search(OTHER_SCRIPT);
  if (foreign !== -1)
    throw errorAt(lineAt(letters, foreign), `is neither UTF-8 nor Windows-1252. ${SAVE_AS_UTF8}`);
}
