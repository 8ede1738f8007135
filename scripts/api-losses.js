// What a program written against a released API would miss. Assignability cannot tell: a release
// may add commands, events, codes and fields, and then neither type is assignable to the other.
const ts = require('typescript')

const { Instantiable, Any, Unknown, StructuredType, Literal } = ts.TypeFlags
const membersOf = (type) => (type.isUnion() ? type.types : [type])
const isObject = (type) => Boolean(type.flags & StructuredType)
const isLiteral = (type) => Boolean(type.flags & Literal)
const isOptional = ({ flags }) => Boolean(flags & ts.SymbolFlags.Optional)

/** Only the library makes one, so it may gain methods although a host passes it back to us. */
const madeByUs = ['System']

/** `released` and `current` are the symbols of two modules, or of namespaces. */
function lossesOf(checker, released, current) {
  const text = (type) => checker.typeToString(type)
  const fits = (from, to) => checker.isTypeAssignableTo(from, to)
  const resolve = (one) => (one.flags & ts.SymbolFlags.Alias ? checker.getAliasedSymbol(one) : one)
  const seen = new Set()

  /** With `isInput` the user's program makes the value, and else it reads the value. */
  function compare(old, now, isInput, path) {
    // Generic types are left to the programs in test/package/types.
    if (old === now || membersOf(old).some(({ flags }) => flags & Instantiable)) return []
    if (madeByUs.includes(old.symbol?.name)) isInput = false
    const key = `${old.id} ${now.id} ${isInput}`
    if (seen.has(key)) return []
    seen.add(key)
    if ((old.flags | now.flags) & (Any | Unknown)) {
      return (isInput ? fits(old, now) : fits(now, old)) ? [] : [`${path} is now ${text(now)}`]
    }
    const [before, after] = [membersOf(old), membersOf(now)]
    const isNewCode = (one) => one.isLiteral() && before.some((other) => other.isLiteral())
    const isNewShape = (one) => isObject(one) && before.some(isObject)
    const surprises = after.filter((one) => !isNewShape(one) && !isNewCode(one) && !fits(one, old))
    return [
      ...(isInput ? [] : surprises.map((one) => `${path} may now be ${text(one)}`)),
      ...before.flatMap((member) => {
        if (!isObject(member)) {
          const isNeeded = isInput || member.isLiteral()
          return isNeeded && !fits(member, now) ? [`${path} can no longer be ${text(member)}`] : []
        }
        const [tag] = before.length > 1 ? tagsOf(member) : []
        const place = tag ? `${path}<${text(tag[1])}>` : path
        const match = closest(member, after.filter(isObject))
        return match ? compareObjects(member, match, isInput, place) : [`${place} is gone`]
      }),
    ]
  }

  /** The fields with one fixed value, `type` first. They tell the members of a union apart. */
  const tagsOf = (type) =>
    checker
      .getPropertiesOfType(type)
      .map((field) => [field.name, ...membersOf(checker.getTypeOfSymbol(field)).filter(isLiteral)])
      .filter((tag) => tag.length === 2)
      .sort(([a], [b]) => (b === 'type') - (a === 'type'))

  function closest(old, candidates) {
    if (candidates.includes(old)) return old
    const [tags, fields] = [tagsOf(old), checker.getPropertiesOfType(old)]
    const takes = (now, [name, tag]) =>
      now.getProperty(name) && fits(tag, checker.getTypeOfSymbol(now.getProperty(name)))
    const missing = (now) => fields.filter(({ name }) => !now.getProperty(name)).length
    return candidates
      .filter((now) => candidates.length === 1 || tags.every((tag) => takes(now, tag)))
      .sort((a, b) => missing(a) - missing(b))[0]
  }

  function compareObjects(old, now, isInput, path) {
    if (old === now) return []
    const isGeneric = old.objectFlags & now.objectFlags & ts.ObjectFlags.Reference
    const areLists = checker.isArrayType(old) && checker.isArrayType(now)
    if (areLists || (isGeneric && old.target === now.target)) {
      const [from, to] = isInput ? [old, now] : [now, old]
      if (from.target !== to.target && to.symbol.name === 'Array')
        return [`${path} is now ${text(now)}`]
      const given = checker.getTypeArguments(now)
      return checker
        .getTypeArguments(old)
        .flatMap((one, i) => compare(one, given[i], isInput, path))
    }
    const kept = checker.getPropertiesOfType(old).flatMap((field) => {
      const [place, match] = [`${path}.${field.name}`, now.getProperty(field.name)]
      if (!match) return [`${place} is gone`]
      return compare(checker.getTypeOfSymbol(field), checker.getTypeOfSymbol(match), isInput, place)
    })
    const demanded = checker
      .getPropertiesOfType(now)
      .filter((field) => isInput && !isOptional(field) && !old.getProperty(field.name))
      .map(({ name }) => `${path}.${name} is new and required`)
    const [before, after] = [old, now].map((type) => type.getStringIndexType())
    const indexed =
      before && (after ? compare(before, after, isInput, path) : `${path} has no index`)
    const called = ['getCallSignatures', 'getConstructSignatures'].flatMap((get) =>
      compareCalls(old[get]().at(-1), now[get]().at(-1), isInput, path),
    )
    return [kept, demanded, indexed ?? [], called].flat()
  }

  function compareCalls(old, now, isInput, path) {
    if (!old) return []
    if (!now) return [`${path} cannot be called`]
    const parameters = old.parameters.flatMap((one, index) => {
      const [place, match] = [`${path}(${one.name})`, now.parameters[index]]
      if (!match) return [`${place} is gone`]
      return compare(checker.getTypeOfSymbol(one), checker.getTypeOfSymbol(match), !isInput, place)
    })
    const needsMore = !isInput && now.minArgumentCount > old.minArgumentCount
    const isIgnored = old.getReturnType().flags & ts.TypeFlags.Void
    return [
      ...parameters,
      ...(needsMore ? [`${path} needs more arguments`] : []),
      ...(isIgnored ? [] : compare(old.getReturnType(), now.getReturnType(), isInput, `${path}()`)),
    ]
  }

  const exports = checker.getExportsOfModule(current)
  return checker.getExportsOfModule(released).flatMap((one) => {
    const match = exports.find(({ name }) => name === one.name)
    if (!match) return [`${one.name} is gone`]
    const [old, now] = [resolve(one), resolve(match)]
    const isType = old.flags & ts.SymbolFlags.Type
    const typeOf = isType ? checker.getDeclaredTypeOfSymbol : checker.getTypeOfSymbol
    const asClass = old.flags & ts.SymbolFlags.Class ? [checker.getTypeOfSymbol] : []
    return [typeOf, ...asClass].flatMap((of) => compare(of(old), of(now), false, one.name))
  })
}

module.exports = { lossesOf }
