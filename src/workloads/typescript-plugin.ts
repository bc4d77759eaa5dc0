// A plugin for the Babel inside jiti. It covers the places where Babel alone would run something other than TypeScript means.
import type * as Babel from "@babel/core";
import type { NodePath, types } from "@babel/core";

/** A value that a file imports by name. The loader makes a missing one `undefined`, so it must be looked for afterwards. */
export interface NamedImport {
  readonly importer: string;
  readonly line: number;
  readonly source: string;
  readonly name: string;
}

const STANDARD_DECORATOR =
  "this decorator returns a function, as those of TypeScript 5 do. Only the form of experimentalDecorators is supported: (target, key, descriptor)";

/** The nodes under which a name stands for a type, or may do so. */
const TYPE_PLACES = [
  "TSTypeReference",
  "TSQualifiedName",
  "TSExpressionWithTypeArguments",
  "TSTypeQuery",
  "ExportSpecifier",
  "ExportDefaultDeclaration",
];

function valuesImported(path: NodePath<types.ImportDeclaration>, importer: string): NamedImport[] {
  return path.node.specifiers.flatMap((specifier) => {
    const uses = path.scope.getBinding(specifier.local.name)?.referencePaths ?? [];
    const isValue = uses.some(({ parent }) => !TYPE_PLACES.includes(parent.type));
    if (!isValue || specifier.type === "ImportNamespaceSpecifier") return [];
    const imported = specifier.type === "ImportSpecifier" ? specifier.imported : { value: "default" };
    const name = "name" in imported ? imported.name : imported.value;
    return { importer, line: specifier.loc?.start.line ?? 1, source: path.node.source.value, name };
  });
}

/** The loader gives a JSON file as the whole module. Its `default` would be the file's own key of that name, if it has one. */
function importJsonWhole({ node }: NodePath<types.ImportDeclaration>, babel: typeof Babel): void {
  const [specifier, ...others] = node.specifiers;
  if (specifier?.type === "ImportDefaultSpecifier" && others.length === 0)
    node.specifiers = [babel.types.importNamespaceSpecifier(specifier.local)];
}

/**
 * Applies a member's decorators as TypeScript's `experimentalDecorators` does, in a static block after it.
 * jiti 2.7 hands a method's decorator the prototype for its descriptor, and cannot decorate a field.
 */
function applyDecorators(path: NodePath<types.ClassMethod | types.ClassProperty>, babel: typeof Babel): void {
  const { node } = path;
  const decorators = (node.decorators ?? []).map(({ expression }) => expression);
  if (decorators.length === 0) return;
  const { arrayExpression, staticBlock, stringLiteral, traverseFast } = babel.types;
  const key = node.key.type === "Identifier" && !node.computed ? stringLiteral(node.key.name) : node.key;
  const call = babel.template.statement.ast`((decorators, target, key) => {
    let descriptor = Object.getOwnPropertyDescriptor(target, key);
    for (const decorator of decorators.reverse()) {
      descriptor = decorator(target, key, descriptor) || descriptor;
      if (typeof descriptor === "function") throw new Error(${stringLiteral(STANDARD_DECORATOR)});
    }
    if (descriptor) Object.defineProperty(target, key, descriptor);
  })(${arrayExpression(decorators)}, ${node.static ? "this" : "this.prototype"}, ${key});`;
  // An error in the call then has the member's line.
  traverseFast(call, (part) => void (part.loc ??= node.loc));
  node.decorators = null;
  path.insertAfter(staticBlock([call]));
}

/** Babel refuses this too, but without a line. */
function refuseVariableExport(path: NodePath<types.VariableDeclaration>): void {
  const isExported =
    path.parentPath.isExportNamedDeclaration() && path.parentPath.parentPath.isTSModuleBlock();
  const isAmbient = path.find(({ node }) => "declare" in node && node.declare === true) !== null;
  if (!isExported || isAmbient || path.node.kind === "const") return;
  const error = new Error("a namespace cannot export a variable here. Use const, or keep it in an object");
  throw Object.assign(error, { code: "Unsupported", loc: path.node.loc?.start });
}

/** Adds to `imports` as it meets them. It works in `pre`, while the file is still as its author wrote it. */
export const typeScriptPlugin =
  (imports: NamedImport[]) =>
  (babel: typeof Babel): Babel.PluginObj => ({
    visitor: {},
    pre({ path: program, opts }) {
      program.traverse({
        ImportDeclaration(path) {
          if (path.node.source.value.endsWith(".json")) importJsonWhole(path, babel);
          imports.push(...valuesImported(path, String(opts.generatorOpts?.sourceFileName)));
        },
        ClassMethod: (path) => applyDecorators(path, babel),
        ClassProperty: (path) => applyDecorators(path, babel),
        VariableDeclaration: refuseVariableExport,
      });
    },
  });
