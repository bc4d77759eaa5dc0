import { readFileBytes } from "../../src/base/decode.js";
import { InputError, within } from "../../src/base/errors.js";

export const TOKEN_VARIABLE = "GOSSIPLAB_TOKEN";
const LONGEST_TOKEN = 1024;

/** The message never shows the text, which may be a secret all the same. */
function checked(text: string): string {
  const token = text.trim();
  if (/^[!-~]+$/.test(token) && token.length <= LONGEST_TOKEN) return token;
  throw new InputError(`this is no token. Use one word of at most ${LONGEST_TOKEN} ASCII characters.`);
}

/** The token in `file`, or else in the environment. A command line would show it to every user of the host. */
export function givenToken(file: string | undefined): string | undefined {
  if (file !== undefined) {
    const read = (): string => new TextDecoder().decode(readFileBytes(file, 2 * LONGEST_TOKEN));
    return within(`--token-file ${file}`, () => checked(read()));
  }
  const text = process.env[TOKEN_VARIABLE];
  return text === undefined ? undefined : within(TOKEN_VARIABLE, () => checked(text));
}
