export type JsonObject = Readonly<Record<string, unknown>>

export function isObject(value: unknown): value is JsonObject {
  return typeof value === 'object' && value !== null && !Array.isArray(value)
}

/** Such as `Object`, `Map` or `Promise`. */
export function kindOf(value: object): string {
  return Object.prototype.toString.call(value).slice('[object '.length, -1)
}

/** A Map, a Date or a promise has no fields of its own, and must not pass as an empty object. */
export function hasFields(value: unknown): value is JsonObject {
  return Object.prototype.toString.call(value) === '[object Object]'
}

/** A deep copy of plain JSON without its undefined fields, so that no caller can reach our state. */
export function copy<Value>(value: Value): Value {
  if (typeof value !== 'object' || value === null) return value
  if (Array.isArray(value)) return value.map(copy) as Value
  const result: Record<string, unknown> = {}
  for (const key in value) if (value[key] !== undefined) result[key] = copy(value[key])
  return result as Value
}

/** Deep equality of plain JSON. The order of keys and undefined fields do not count. */
export function same(a: unknown, b: unknown): boolean {
  if (a === b) return true
  if (Array.isArray(a)) {
    return Array.isArray(b) && a.length === b.length && a.every((item, i) => same(item, b[i]))
  }
  if (!isObject(a) || !isObject(b)) return false
  for (const key in a) if (!same(a[key], b[key])) return false
  for (const key in b) if (a[key] === undefined && b[key] !== undefined) return false
  return true
}

/** Characters of JSON text. Stored as UTF-8, that is at most three times as many bytes. */
export function sizeOf(value: unknown): number {
  return JSON.stringify(value).length
}
