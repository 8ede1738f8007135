// Parsed YAML to plain values with their origins. Aliases and `<<` work, within a limit.
import * as YAML from 'yaml'
import { isObject } from '../../domain/codec/json.js'
import { type Place, mistake } from './input-file.js'
import { type Origin, originOf, withOrigins } from './located.js'

export class YamlValues {
  private readonly anchors = new Map<string, { value: unknown; origin: Origin; size: number }>()
  private repeatedSize = 0

  constructor(
    private readonly placeOf: (offset: number) => Place,
    private readonly typesAreGuessed: boolean,
    private readonly maxRepeatedSize: number,
  ) {}

  read(node: YAML.ParsedNode | null): unknown {
    if (!node) return null
    if (YAML.isAlias(node)) return this.repeat(node)
    const before = this.repeatedSize
    const value = YAML.isMap(node)
      ? this.object(node)
      : YAML.isSeq(node)
        ? this.list(node)
        : node.value
    if (node.anchor) {
      const size = node.range[1] - node.range[0] + this.repeatedSize - before
      this.anchors.set(node.anchor, { value, origin: this.origin(node, node), size })
    }
    return value
  }

  /** An anchor counts once its value has ended, so no value can contain itself. */
  private repeat(alias: YAML.Alias.Parsed): unknown {
    const anchor = this.anchors.get(alias.source)
    if (!anchor) this.fail(alias, `*${alias.source} needs a whole &${alias.source} before it.`)
    this.repeatedSize += anchor.size
    if (this.repeatedSize > this.maxRepeatedSize) {
      this.fail(
        alias,
        `The aliases repeat more than the limit of ${this.maxRepeatedSize / 2 ** 20} MiB.`,
      )
    }
    return anchor.value
  }

  private list({ items }: YAML.YAMLSeq.Parsed): unknown[] {
    const origins = new Map<number, Origin>()
    const values = items.map((item, index) => {
      origins.set(index, this.origin(item, item))
      return this.read(item)
    })
    return withOrigins(values, origins)
  }

  private object({ items }: YAML.YAMLMap.Parsed): object {
    const origins = new Map<string, Origin>()
    const values = new Map<string, unknown>()
    for (const { key, value } of items) {
      if (!YAML.isScalar(key)) this.fail(key, "A field's name must be plain text.")
      const name = String(this.read(key))
      const first = origins.get(name)
      if (first) this.fail(key, `${name.slice(0, 80)} is given twice, first on line ${first.line}.`)
      origins.set(name, this.origin(key, value))
      values.set(name, this.read(value))
    }
    const merged = values.has('<<') ? [values.get('<<')].flat() : []
    for (const other of merged) {
      if (!isObject(other)) throw mistake(origins.get('<<') as Place, '<< takes only objects.')
      for (const name of Object.keys(other).filter((name) => !values.has(name))) {
        origins.set(name, originOf(other, name) as Origin)
        values.set(name, other[name])
      }
    }
    values.delete('<<')
    return withOrigins(Object.fromEntries(values), origins)
  }

  private origin(start: YAML.ParsedNode, value: YAML.ParsedNode | null): Origin {
    const otherReading = YAML.isAlias(value)
      ? this.anchors.get(value.source)?.origin.otherReading
      : this.otherReading(value)
    return { ...this.placeOf(start.range[0]), otherReading }
  }

  private otherReading(node: YAML.ParsedNode | null): Origin['otherReading'] {
    if (!YAML.isScalar(node)) return undefined
    const { source, value, type, tag } = node
    // RFC 3339 5.6 and YAML's own timestamps allow a space before the time of day.
    if (/^\d{4}-\d\d-\d\d \d\d:/.test(source)) return source.replace(' ', 'T')
    if (!this.typesAreGuessed || type !== 'PLAIN' || tag) return undefined
    if (typeof value === 'number') return source
    // The booleans of YAML 1.1.
    return /^(?:yes|no|on|off)$/i.test(source) ? /^(?:yes|on)$/i.test(source) : undefined
  }

  private fail(node: YAML.ParsedNode, message: string): never {
    throw mistake(this.placeOf(node.range[0]), message)
  }
}
