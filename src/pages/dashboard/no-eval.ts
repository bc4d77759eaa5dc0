import { config } from "zod";

// The lists of faults and checks bring zod along. It would probe for `eval`, which the page's policy forbids.
config({ jitless: true });
