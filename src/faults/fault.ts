import type { RandomStream } from "../random/stream.js";
import type { Channel } from "./settings.js";

export type InjectedDrop = "loss" | "burstLoss" | "link" | "partition";

/** One datagram on its way, and what the faults have decided about it so far. */
export interface Passage {
  from: number;
  to: number;
  isRequest: boolean;
  dropped: InjectedDrop | null;
  /** Where a bit is flipped, as a share of the datagram's length. */
  corruptAt: number | null;
  duplicated: boolean;
  reordered: boolean;
  delayMs: number;
}

export type Impairment = (passage: Passage, random: RandomStream) => void;

/** Gives what the fault does on a channel, or null if the channel has it turned off. */
export type Fault = (channel: Channel) => Impairment | null;
