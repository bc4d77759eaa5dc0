// Prints the JSON Schema of scenarios. `npm run schema` stores it, and a test holds the stored one against it.
import { jsonSchemaOf } from "#src/base/fields.js";
import { scenarioSchema } from "#src/workloads/open.js";

const { properties, ...rest } = jsonSchemaOf(scenarioSchema);
const sweep = { type: "object", description: "Lists of values for `gossiplab sweep`, by dotted key." };
const schema = {
  $schema: "https://json-schema.org/draft/2020-12/schema",
  title: "gossiplab scenario",
  ...rest,
  properties: { ...properties, sweep },
};
console.log(JSON.stringify(schema, null, 2));
