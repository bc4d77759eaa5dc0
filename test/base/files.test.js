import { execFileSync } from "node:child_process";
import { truncateSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import test from "ava";
import { decodeText, readFileBytes } from "#src/base/decode.js";
import { SAVED_AS } from "./encodings.js";
import { scratch } from "./scratch.js";
import { unixTest } from "../support/tiers.js";

const MIB = 1 << 20;
const refusal = (message) => ({ name: "InputError", message });
const latin1 = (text) => Buffer.from(text, "latin1");

test("one text decodes alike however it was saved", (t) => {
  const text = "Zürich 5 €\nSão Paulo\n";
  for (const [name, save] of Object.entries(SAVED_AS))
    t.deepEqual(decodeText(save(text)), { text, assumedWindows1252: name === "Windows-1252" }, name);
});

test("the first accent may come after megabytes", (t) => {
  const text = `${"0 1\n".repeat(MIB / 2)}Zürich Bern\n`;
  for (const [name, save] of Object.entries({ "UTF-8": Buffer.from, ...SAVED_AS }))
    t.true(decodeText(save(text)).text === text, name);
});

test("valid UTF-8 is read as such, whatever it declares or starts with", (t) => {
  for (const text of ["Zürich Bern", "BMW Zürich", "+/v8 a", '<?xml version="1.0" encoding="latin1"?>é', ""])
    t.deepEqual(decodeText(Buffer.from(text)), { text, assumedWindows1252: false });
});

test("Windows-1252 is read even where another code page or a binary format looks likelier", (t) => {
  for (const text of [
    "Québec;Île",
    "Malmö 20° 9",
    "BMW Zürich",
    "ID3 Genève",
    "# 5 µ\n0 1\n1 2\n",
    "Þórshöfn Größe",
  ])
    t.deepEqual(decodeText(latin1(text)), { text, assumedWindows1252: true });
  t.is(decodeText(latin1("# 5 \x80\n0 1\n1 2\n")).text, "# 5 €\n0 1\n1 2\n");
  t.is(decodeText(latin1("Zürich Bern\r\n\x1a")).text, "Zürich Bern\n");
});

test("an XML declaration names the code page", (t) => {
  const declared = (encoding, bytes) =>
    decodeText(latin1(`<?xml version="1.0" encoding="${encoding}"?>${bytes}`)).text.split(">")[1];
  t.is(declared("windows-1251", "\xcc\xe8\xf0"), "Мир");
  t.is(declared("KOI8-R", "\xed\xc9\xd2"), "Мир");
  t.is(declared("ISO-8859-2", "\xa3\xf3d\xbc"), "Łódź");
  t.is(declared("ISO-8859-1", "5 \x80"), "5 €");
  t.is(declared("Shift_JIS", "\x93\x8c\x8b\x9e"), "東京");
  t.is(declared("UTF-8", "Z\xfcrich"), "Zürich");
});

test("bytes that could be misread are refused", (t) => {
  const moscowAndTver = "\xcc\xee\xf1\xea\xe2\xe0 \xd2\xe2\xe5\xf0\xfc\n";
  const late = `Z\xc3\xbcrich\n${"0 1\n".repeat(MIB / 4)}Z\xfcrich`;
  t.throws(() => decodeText(latin1("Z\xc3\xbcrich\nZ\xfcrich")), refusal(/^line 2: .*not UTF-8/));
  t.throws(() => decodeText(latin1(late)), refusal(/^line 262146: .*not UTF-8/));
  for (const foreign of [
    "source,target\nA,B\nB,C\nC,\xcc\xee\xf1\xea\xe2\xe0\n\xcc\xee\xf1\xea\xe2\xe0,A\n",
    "0 1\n".repeat(MIB / 4) + moscowAndTver,
    "a M\x81nchen\n",
  ])
    t.throws(() => decodeText(latin1(foreign)), refusal(/neither UTF-8 nor Windows-1252/));
  t.throws(() => decodeText(latin1(moscowAndTver)), refusal(/neither UTF-8 nor .* may be Windows-1251/));
  t.throws(() => decodeText(latin1("abcd\n\n\x00")), refusal(/^line 3: has the control character/));
  t.throws(
    () => decodeText(Buffer.from("Zürich Be\0rn Genève\n")),
    refusal(/^line 1: has the control character/),
  );
  t.throws(() => decodeText(latin1("\xff\xfea\x00b")), refusal(/cannot be read as UTF-16/));
  t.throws(() => decodeText(latin1("PK\x03\x04")), refusal(/application\/zip.*workbook/));
});

test("the limit on size holds before and after unpacking", (t) => {
  const { save } = scratch(t);
  const large = save("large", "");
  truncateSync(large, MIB + 1);
  t.throws(() => readFileBytes(large, MIB), refusal(/limit of 1 MiB/));
  t.throws(
    () => readFileBytes(save("a.gz", gzipSync(Buffer.alloc(2 * MIB))), MIB),
    refusal(/limit of 1 MiB/),
  );
  t.throws(() => readFileBytes(save("b.gz", gzipSync("0 1").subarray(0, 12)), MIB), refusal(/damaged/));
  t.is(readFileBytes(save("c.gz", gzipSync("0 1")), MIB).toString(), "0 1");
});

test("only a regular file is opened", (t) => {
  const { folder } = scratch(t);
  t.throws(() => readFileBytes(folder, MIB), refusal(/folder/));
  t.throws(() => readFileBytes(join(folder, "absent"), MIB), refusal(/no such file/));
});

unixTest("a pipe is not opened", (t) => {
  const { folder } = scratch(t);
  execFileSync("mkfifo", [join(folder, "pipe")]);
  t.throws(() => readFileBytes(join(folder, "pipe"), MIB), refusal(/pipe or a device/));
});
