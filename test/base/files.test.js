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

test("an XML declaration names the code page", (t) => {
  t.regex(decodeText(latin1('<?xml version="1.0" encoding="windows-1251"?>\xcc\xe8\xf0')).text, /Мир$/);
});

test("bytes that could be misread are refused with their line", (t) => {
  t.throws(() => decodeText(latin1("Z\xc3\xbcrich\nZ\xfcrich")), refusal(/^line 2: .*not UTF-8/));
  t.throws(() => decodeText(latin1("a\r\n\xcc\xe8\xf0")), refusal(/^line 2: is neither UTF-8 nor/));
  t.throws(() => decodeText(latin1("abcd\n\n\x00")), refusal(/^line 3: has the control character/));
  t.throws(() => decodeText(latin1("\xff\xfea\x00b")), refusal(/cannot be read as utf-16le/));
  t.throws(() => decodeText(latin1("PK\x03\x04")), refusal(/workbook/));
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
