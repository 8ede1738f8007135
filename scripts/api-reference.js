// The reference page, made from the doc comments of the exports.
const ts = require('typescript')

const introduction = `# API reference

Everything that the package exports, made from the doc comments by \`npm run api\`. The whole types are
in your editor, and in the repository, in \`api/mc-regroup.api.md\`. What several entry points
export is listed under the first.`

function referencePage(checker, entries) {
  const listed = new Set()
  const sections = entries.map(({ name, exports }) => {
    const all = exports.filter((symbol) => !listed.has(symbol) && listed.add(symbol))
    const isValue = (symbol) =>
      symbol.flags & ts.SymbolFlags.Value && !(symbol.flags & ts.SymbolFlags.TypeAlias)
    const ordered = [...all.filter(isValue), ...all.filter((symbol) => !isValue(symbol))]
    return [
      `## \`${name}\``,
      list(ordered, checker),
      ...ordered.flatMap((one) => details(one, checker)),
    ]
  })
  return [introduction, ...sections.flat()].join('\n\n')
}

function commentOf(symbol, checker) {
  return ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s+/g, ' ')
}

/** A function's name comes with its parameters, and an optional field's with a question mark. */
function headOf({ name, flags, valueDeclaration }) {
  const mark = (isOptional) => (isOptional ? '?' : '')
  const parameters = valueDeclaration?.parameters?.map(
    (one) =>
      (one.dotDotDotToken ? '...' : '') + (one.name.text ?? 'options') + mark(one.questionToken),
  )
  return (
    name + mark(flags & ts.SymbolFlags.Optional) + (parameters ? `(${parameters.join(', ')})` : '')
  )
}

function list(symbols, checker) {
  const items = symbols.map((symbol) => [`- \`${headOf(symbol)}\``, commentOf(symbol, checker)])
  return items.map((parts) => parts.filter(Boolean).join(': ')).join('\n')
}

/** The members of options, and of an interface that has methods. Plain data is left to its type. */
function details(symbol, checker) {
  if (!(symbol.flags & ts.SymbolFlags.Interface)) return []
  const members = checker.getPropertiesOfType(checker.getDeclaredTypeOfSymbol(symbol))
  const isWorthListing =
    /Options$|Limits$/.test(symbol.name) ||
    members.some(({ flags }) => flags & ts.SymbolFlags.Method)
  return isWorthListing ? [`### \`${symbol.name}\``, list(members, checker)] : []
}

module.exports = { referencePage }
