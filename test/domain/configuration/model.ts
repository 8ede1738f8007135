// The merge rules, stated a second time for the property tests. It imports nothing from src/, and
// works differently on purpose: on flat maps of `path -> value`, where the library works on objects.
const allServices = ['mcptt', 'mcvideo', 'mcdata']
const flags = ['protectMedia', 'protectControl']
const levels = ['priority', ...flags]

export function flat(settings, prefix = '') {
  const entries = Object.entries(settings ?? {}).flatMap(([key, value]) =>
    typeof value === 'object' && !Array.isArray(value)
      ? Object.entries(flat(value, `${prefix}${key}.`))
      : [[prefix + key, value]],
  )
  return Object.fromEntries(entries)
}

export const offered = (configuration) => allServices.filter((name) => configuration.services[name])
const pathsOf = (services, keys) =>
  services.flatMap((service) => keys.map((key) => `services.${service}.${key}`))
const isPriority = (path) => path.endsWith('.priority')

/** A configuration's values. An absent priority is 0 and an absent flag is true. */
export function valuesIn(configuration) {
  const defaults = pathsOf(offered(configuration), levels).map((path) => [
    path,
    isPriority(path) ? 0 : true,
  ])
  return { ...Object.fromEntries(defaults), ...flat(configuration) }
}

function only(services, values) {
  const kept = ([path]) => !path.startsWith('services.') || services.includes(path.split('.')[1])
  return Object.fromEntries(Object.entries(values).filter(kept))
}

/** The highest priority, or the lowest security. */
const winner = (path, values) => (isPriority(path) ? Math.max(...values) : !values.includes(false))

/** TS 23.280 A.X, and then only these services. */
export function merged(template, configuration, services = offered(configuration)) {
  const [stated, own] = [flat(template), valuesIn(configuration)]
  const result = { ...own, ...stated }
  for (const path of pathsOf(services, levels))
    result[path] = winner(path, [result[path], own[path]])
  return only(services, result)
}

/** What a system must make of a request, given its constituents in the order of the request. */
export function outcomeOf(request, constituents, { strictRequests = false } = {}) {
  const common = allServices.filter((name) =>
    constituents.every((one) => one.configuration.services[name]),
  )
  if (common.length === 0) return { code: 'no-common-service' }
  const services = request.services ?? common
  if (services.some((name) => !common.includes(name))) return { code: 'service-not-common' }
  if (request.configuration && services.some((name) => !request.configuration.services[name])) {
    return { code: 'invalid-configuration' }
  }

  const theirs = constituents.map(({ configuration }) => valuesIn(configuration))
  const template = flat(request.template)
  const base = request.configuration ? valuesIn(request.configuration) : theirs[0]
  const values = only(services, { ...base, ...template })
  const unmet = []
  for (const path of pathsOf(services, levels)) {
    const requested = { priority: request.priority, ...request.security }[path.split('.')[2]]
    const ofAll = winner(
      path,
      theirs.map((own) => own[path]),
    )
    if (request.configuration) values[path] = requested ?? base[path]
    else if (!request.template) values[path] = requested ?? ofAll
    else values[path] = winner(path, [requested ?? template[path] ?? ofAll, theirs[0][path]])
    if ((requested ?? template[path] ?? values[path]) !== values[path]) unmet.push(path)
  }

  const off = pathsOf(services, flags).filter((path) => !values[path])
  const floored = constituents.find(({ securityFloor }) =>
    off.some((path) => securityFloor?.[path.split('.')[2]]),
  )
  if (floored) return { code: 'below-security-floor', group: floored.group }
  if (strictRequests && unmet.length > 0) return { code: 'request-not-met' }
  const lowered = constituents.filter((_, index) => off.some((path) => theirs[index][path]))
  const isProtected = off.length < services.length * flags.length
  return { values, services, unmet, isProtected, lowered: lowered.map(({ group }) => group) }
}

/** A merge only adds values, raises priorities and turns flags off. Can that lead to the result? */
export function someTemplateReaches({ values, services }, configuration) {
  const own = only(services, valuesIn(configuration))
  return (
    Object.keys(own).every((path) => path in values) &&
    pathsOf(services, levels).every(
      (path) => winner(path, [own[path], values[path]]) === values[path],
    )
  )
}
