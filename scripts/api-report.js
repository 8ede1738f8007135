// The API report: each export as a user's editor resolves it, so a codec's type shows its fields.
// API Extractor prints declarations as written, which for these is `typeof` a table of codecs.
const ts = require('typescript')

const { Alias, Class, Interface, Optional, TypeAlias, TypeParameter } = ts.SymbolFlags
const printer = ts.createPrinter({ removeComments: true })

/**
 * `entries` are `{ name, exports }`, the main one first. A fault is an export without a comment, or
 * a type that an entry point mentions and that neither it nor the main one exports. `forReaders`
 * adds the doc comments, and a heading for each export.
 */
function reportOf(program, entries, { introduction, forReaders }) {
  const checker = program.getTypeChecker()
  const [faults, printed] = [new Set(), new Set()]
  const exported = new Set(entries.flatMap(({ exports }) => exports))
  const named = new Map(
    [...exported]
      .filter(({ flags }) => flags & (TypeAlias | Interface))
      .filter(({ declarations }) => !declarations.some((one) => one.typeParameters))
      .map((symbol) => [checker.getDeclaredTypeOfSymbol(symbol), symbol]),
  )
  const isOurs = (symbol) =>
    symbol.declarations?.every((one) => !one.getSourceFile().fileName.includes('/node_modules/'))
  let entry, user

  function mention(symbol) {
    if (isOurs(symbol) && ![entry, entries[0]].some(({ exports }) => exports.includes(symbol))) {
      faults.add(`${entry.name} does not export ${symbol.name}, which ${user.name} uses.`)
    }
    return symbol.name
  }

  /** As written: for signatures and generic types, which resolving would make no clearer. */
  function written(node) {
    const visit = (child) => {
      const name = child.typeName ?? child.exprName ?? child.qualifier
      let symbol = name && checker.getSymbolAtLocation(name)
      if (symbol?.flags & Alias) symbol = checker.getAliasedSymbol(symbol)
      if (symbol && !(symbol.flags & TypeParameter)) mention(symbol)
      ts.forEachChild(child, visit)
    }
    visit(node)
    return printer
      .printNode(ts.EmitHint.Unspecified, node, node.getSourceFile())
      .replace(/^(export )?(declare )?|import\("\.[^"]*"\)\./g, '')
  }

  function show(type) {
    if (named.has(type)) return mention(named.get(type))
    const { aliasSymbol: alias, aliasTypeArguments: given } = type
    const isHelper = given && isOurs(alias) && !exported.has(alias)
    return alias && !isHelper ? applied(alias, given) : resolved(type)
  }

  const applied = (symbol, given = []) =>
    mention(symbol) + (given.length > 0 ? `<${given.map(show).join(', ')}>` : '')

  function resolved(type) {
    if (type.isUnion()) return unionOf(type)
    if (!(type.flags & ts.TypeFlags.StructuredType)) return checker.typeToString(type)
    const given = type.target?.typeParameters ? checker.getTypeArguments(type) : []
    if (checker.isArrayType(type)) {
      return `${type.symbol.name === 'Array' ? '' : 'readonly '}(${show(given[0])})[]`
    }
    if (checker.isTupleType(type)) return `[${given.map(show).join(', ')}]`
    if (type.symbol?.flags & (Interface | Class)) {
      return applied(type.symbol, given.slice(0, type.target?.typeParameters?.length))
    }
    const [signature] = type.getCallSignatures()
    return signature ? `(${written(signature.declaration)})` : fieldsOf(type)
  }

  /** The compiler flattens unions, so the named ones among the members are found again. */
  function unionOf(type) {
    let rest = type.types
    const names = [...named.keys(), checker.getBooleanType()]
      .filter((one) => one.isUnion() && one !== type)
      .sort((a, b) => b.types.length - a.types.length)
      .flatMap((one) => {
        if (!one.types.every((member) => rest.includes(member))) return []
        rest = rest.filter((member) => !one.types.includes(member))
        return named.has(one) ? mention(named.get(one)) : 'boolean'
      })
    return [...names, ...rest.map(show)].join(' | ')
  }

  const commentOf = (symbol) =>
    ts.displayPartsToString(symbol.getDocumentationComment(checker)).replace(/\s+/g, ' ')

  function fieldOf(field) {
    if (field.declarations?.every(ts.isMethodSignature)) return field.declarations.map(written)
    const value = checker.getTypeOfSymbol(field)
    if (!(field.flags & Optional)) return `${field.name}: ${show(value)};`
    const stated = checker.getNonNullableType(value)
    const orNull = value.types?.includes(checker.getNullType()) ? ' | null' : ''
    return `${field.name}?: ${value.isUnion() ? show(stated) + orNull : show(value)};`
  }

  function fieldsOf(type) {
    const fields = checker.getPropertiesOfType(type).flatMap((field) => {
      const comment = forReaders && commentOf(field)
      return [comment ? `\n/** ${comment} */\n` : [], fieldOf(field)].flat()
    })
    const indexes = checker
      .getIndexInfosOfType(type)
      .map((index) => `[key: ${show(index.keyType)}]: ${show(index.type)};`)
    return `{ ${[...fields, ...indexes].join(' ')} }`
  }

  function declarationOf(symbol) {
    const { name, flags, declarations } = symbol
    const type = checker.getDeclaredTypeOfSymbol(symbol)
    // Resolved, `Event & { … }` would repeat every event.
    const isSpread =
      type.isUnion() && type.types.every((one) => one.isIntersection() && !named.has(one))
    if (named.get(type) === symbol && !isSpread) {
      if (flags & TypeAlias) return `type ${name} = ${resolved(type)}`
      return `interface ${name} ${fieldsOf(type)}`
    }
    if (flags & ts.SymbolFlags.Variable && !(flags & TypeAlias)) {
      return `const ${name}: ${show(checker.getTypeOfSymbol(symbol))}`
    }
    const own = declarations.filter((one) => !ts.isVariableDeclaration(one))
    return own.map(written).join('\n')
  }

  const sections = entries.map((one) => {
    entry = one
    const sorted = entry.exports.toSorted((a, b) => a.name.localeCompare(b.name, 'en'))
    const again = sorted.filter((symbol) => printed.has(symbol)).map(({ name }) => `\`${name}\``)
    const declarations = sorted.flatMap((symbol) => {
      user = symbol
      if (!commentOf(symbol))
        faults.add(`The export ${symbol.name} of ${entry.name} has no doc comment.`)
      const text = declarationOf(symbol)
      return printed.has(symbol) ? [] : printed.add(symbol) && { symbol, text }
    })
    const all = declarations.map(({ text }) => text).join('\n\n')
    // Prettier would pass over a block that it cannot parse.
    const [error] = ts.createSourceFile('report.d.ts', all, ts.ScriptTarget.Latest).parseDiagnostics
    if (error) faults.add(`The report of ${entry.name} is not TypeScript: ${error.messageText}`)
    const body = forReaders ? valuesFirst(declarations).map(describe) : [block(all)]
    const also = again.length > 0 ? [`Also, as above: ${again.join(', ')}.`] : []
    return [`## \`${entry.name}\``, ...(forReaders ? [...also, ...body] : [...body, ...also])]
  })

  function describe({ symbol, text }) {
    return `### \`${symbol.name}\`\n\n${commentOf(symbol)}\n\n${block(text)}`
  }

  return { text: [introduction, ...sections.flat()].join('\n\n'), faults: [...faults] }
}

const block = (code) => `\`\`\`ts\n${code}\n\`\`\``
const isType = ({ text }) => /^(type|interface) /.test(text)
const valuesFirst = (all) => all.toSorted((a, b) => isType(a) - isType(b))

module.exports = { reportOf }
