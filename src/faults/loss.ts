import { defineFault, shareKey } from "./fault.js";

export const loss = defineFault({
  name: "loss",
  keys: {
    requestLoss: shareKey("The same for requests alone."),
    replyLoss: shareKey("The same for replies alone."),
  },
  drops: { loss: { label: "loss", reason: "by the injected loss" } },
  isOn: ({ requestLoss, replyLoss }) => requestLoss > 0 || replyLoss > 0,
  impairment: (settings) => (passage, random) => {
    if (random.chance(passage.isRequest ? settings.requestLoss : settings.replyLoss))
      passage.dropped = "loss";
  },
  meanLoss: ({ requestLoss, replyLoss }, isRequest) => (isRequest ? requestLoss : replyLoss),
  breaks: null,
  clock: null,
});

/** `loss` sets both directions; `requestLoss` or `replyLoss` beside it overrides one. */
export const bothDirections = shareKey("The share of requests and of replies that is dropped.");
