import * as z from "zod";
import { messageResultSchema, type MessageResult } from "../messages/result.js";
import type { KernelDrops } from "./namespace.js";

/** `result.json` of programs on their own sockets. */
export const externalResultSchema = messageResultSchema.extend({
  workload: z.literal("external"),
  kernelDrops: z
    .object({ atDevice: z.int(), atSocket: z.int(), atReassembly: z.int().default(0) })
    .describe(
      "Packets that were lost before the ledger saw them, datagrams that a program's socket had no room for, and datagrams that lacked a fragment.",
    ),
});
export type ExternalResult = MessageResult & { readonly kernelDrops: KernelDrops };
