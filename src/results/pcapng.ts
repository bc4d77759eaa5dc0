// traffic.pcapng, from the parts that the workers have written. The format is that of draft-ietf-opsawg-pcapng.
import { rmSync } from "node:fs";
import { LIMITS } from "../base/limits.js";
import { counted, grouped } from "../base/words.js";
import {
  partName,
  PARTS_FOLDER,
  type CaptureRecord,
  type Departure,
  type DatagramFate,
} from "../network/capture.js";
import { FILES, type ResultFolder } from "./folder.js";

const BLOCKS = { section: 0x0a0d0d0a, interface: 1, packet: 6 };
const OPTIONS = { comment: 1, interfaceName: 2 };
const BYTE_ORDER_MARK = 0x1a2b3c4d;
/** Under either, a packet starts with its IP header. tcpdump's libpcap refuses a second interface of the type `rawIp`. */
const LINK_TYPES = { rawIp: 101, ipv4: 228 };
const BLOCKS_PER_WRITE = 1000;

function words(...values: number[]): Buffer {
  const bytes = Buffer.alloc(4 * values.length);
  values.forEach((value, index) => bytes.writeUInt32LE(value >>> 0, 4 * index));
  return bytes;
}

const padded = (bytes: Buffer): Buffer => Buffer.concat([bytes], Math.ceil(bytes.length / 4) * 4);

/** One option, and the end of the options. */
function option(code: number, text: string): Buffer {
  const value = Buffer.from(text);
  return Buffer.concat([words(code | (value.length << 16)), padded(value), words(0)]);
}

function block(type: number, ...parts: Buffer[]): Buffer {
  const body = Buffer.concat(parts);
  return Buffer.concat([words(type, 12 + body.length), body, words(12 + body.length)]);
}

/** Its time counts from round 0, in microseconds. */
function packetBlock(trial: number, { ms, packet }: Departure, comment: string): Buffer {
  const [bytes, time] = [Buffer.from(packet, "base64"), Math.max(0, Math.round(1000 * ms))];
  const head = words(trial, Math.floor(time / 2 ** 32), time, bytes.length, bytes.length);
  return block(BLOCKS.packet, head, padded(bytes), option(OPTIONS.comment, comment));
}

/** All that the workers of one trial have written. */
class TrialCapture {
  readonly departures: Departure[];
  /** The time from which some worker had no more room. */
  readonly cutMs: number;
  /** False if some worker could not write its part to the end. */
  readonly isWhole: boolean;
  /** By key, the latest first. Datagrams that are alike in every byte take their fates in turn. */
  private readonly fates = new Map<string, DatagramFate[]>();

  constructor(folder: ResultFolder, trial: number, nodes: number) {
    const parts: CaptureRecord[][] = [];
    for (let first = 0; first < nodes;) {
      const part = folder.records(partName(trial, first)) as unknown as CaptureRecord[];
      parts.push(part);
      first = part[0]?.kind === "start" ? part[0].end : nodes;
    }
    const records = parts.flat();
    this.isWhole = parts.every((part) => part.at(-1)?.kind === "end");
    this.cutMs = Math.min(...records.flatMap((record) => (record.kind === "cut" ? record.ms : [])));
    this.departures = records
      .flatMap((record) => (record.kind === "departure" && record.ms <= this.cutMs ? record : []))
      .sort((a, b) => a.ms - b.ms);
    for (const record of records.toReversed())
      if (record.kind === "fate" && this.fates.get(record.key)?.push(record.fate) === undefined)
        this.fates.set(record.key, [record.fate]);
  }

  /** Call it once for each departure, in order. */
  commentOn({ dropped, key = "", copies = 1, delayMs = 0 }: Departure): string {
    const nextFate = (): string => {
      const fate = dropped ?? this.fates.get(key)?.pop();
      if (fate === undefined) return this.isWhole ? "unexplained" : "in flight";
      return fate === "delivered" ? fate : `dropped: ${fate}`;
    };
    return [
      nextFate(),
      ...(copies > 1 ? [`duplicate ${nextFate()}`] : []),
      ...(delayMs > 0 ? [`delay ${Number(delayMs.toFixed(3))} ms`] : []),
    ].join("; ");
  }
}

/** Writes the capture of the first `trials`, each as an interface. Gives the notices of what it lacks. */
export function writeCapture(folder: ResultFolder, trials: number, nodes: number): string[] {
  let [packets, cutMs, isWhole] = [0, Infinity, true];
  const linkType = trials > 1 ? LINK_TYPES.ipv4 : LINK_TYPES.rawIp;
  function* chunks(): Generator<Buffer> {
    yield block(BLOCKS.section, words(BYTE_ORDER_MARK, 1, -1, -1));
    for (let trial = 0; trial < trials; trial++) {
      yield block(BLOCKS.interface, words(linkType, 0), option(OPTIONS.interfaceName, `trial ${trial}`));
      const capture = new TrialCapture(folder, trial, nodes);
      packets += capture.departures.length;
      cutMs = Math.min(cutMs, capture.cutMs);
      isWhole &&= capture.isWhole;
      for (let first = 0; first < capture.departures.length; first += BLOCKS_PER_WRITE) {
        const batch = capture.departures.slice(first, first + BLOCKS_PER_WRITE);
        yield Buffer.concat(batch.map((each) => packetBlock(trial, each, capture.commentOn(each))));
      }
    }
  }
  folder.write(FILES.capture, chunks());
  return [
    cutMs < Infinity &&
      `${FILES.capture} is bounded at ${LIMITS.captureBytes / 1e6} MB. It has ${counted(packets, "packet")}, and lacks some from ${grouped(cutMs)} ms on. Use fewer rounds, trials or nodes.`,
    !isWhole && `${FILES.capture} lacks its last packets, since a worker ended early or the disk was full.`,
  ].filter((notice) => notice !== false);
}

export function removeCaptureParts(folder: ResultFolder): void {
  rmSync(folder.pathOf(PARTS_FOLDER), { recursive: true, force: true });
}
