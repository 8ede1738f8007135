// Reads and writes the settings that a table lists.
import { type JsonObject, same } from '../../domain/codec/json.js'
import { levelFields } from '../../domain/configuration/settings.js'
import { means } from './syntax/children.js'
import { type Element, attributeOf, element, is, isStandard, ns } from './syntax/element.js'
import { type Warn, checked, invalid } from './syntax/problem.js'
import { isDeclared } from './schema.js'
import type { Row, Table } from './table.js'

/** Gives the settings, and the elements that are none. */
export function readSettings(
  table: Table,
  nodes: readonly Element[],
  warn: Warn,
  applies: (row: Row) => boolean = () => true,
): { readonly settings: JsonObject; readonly rest: readonly Element[] } {
  const found = new Map<Row, { value: unknown; node: Element }>()
  const rest: Element[] = []

  function take(node: Element): boolean {
    const isNone = is(node, ns.mcr, 'none')
    const row = table.get(isNone ? (attributeOf(node, 'element') ?? '') : node.name)
    if (!row || (isNone ? row.form.none === undefined : !isStandard(node))) return false
    if (!applies(row)) {
      const message = `The group does not offer ${row.service}, whose settings are kept without effect.`
      warn('service-not-offered', message, node)
      return false
    }
    const value = isNone ? row.form.none && [] : readValue(row, node, warn)
    const earlier = found.get(row)
    if (earlier && !same(earlier.value, value)) {
      invalid(
        node,
        `is given twice with different values; the first is on line ${earlier.node.line}.`,
      )
    }
    if (earlier) warn('repeated', `<${row.name}> is given twice.`, node)
    else found.set(row, { value, node })
    return true
  }

  function takeWrapped(node: Element): boolean {
    const row = table.get(node.name)
    if (row && !row.wrapped) {
      warn('unknown-element', `<${node.name}> inside <anyExt> is kept without effect.`, node)
    }
    return row?.wrapped === true && take(node)
  }

  for (const node of nodes) {
    if (is(node, ns.gi, 'anyExt') && node.children) {
      const children = node.children.filter((child) => !takeWrapped(child))
      if (children.length > 0) rest.push({ ...node, children })
    } else if (!take(node)) {
      if (isSuspect(table, node)) {
        const message = `<${node.name}> in ${node.namespace || 'no namespace'} is not a known setting here, and is kept without effect.`
        warn('unknown-element', message, node)
      }
      rest.push(node)
    }
  }

  const settings: Record<string, unknown> = {}
  for (const [{ path, field }, { value }] of found) {
    let holder = settings
    for (const key of path) {
      holder[key] ??= {}
      holder = holder[key] as typeof settings
    }
    holder[field] = value
  }
  return { settings, rest }
}

/** A misspelt name or namespace passes the schema, so only a warning can show it. */
function isSuspect(table: Table, node: Element): boolean {
  if (!isStandard(node)) return table.has(node.name)
  return node.namespace !== ns.gi || !isDeclared(node)
}

function readValue(row: Row, node: Element, warn: Warn): unknown {
  // Handsets that match on the namespace would use the default, and so differ from the server.
  if (node.namespace !== ns.gi && row.service && row.field in levelFields) {
    invalid(node, `must be in the namespace ${ns.gi}, or readers will disagree on its value.`)
  }
  means(node, ns.gi, row.name, warn)
  if (node.attributes?.some(({ namespace, name }) => namespace !== ns.xml && name !== 'uri')) {
    warn('not-kept', `The attributes of <${node.name}> are not kept.`, node)
  }
  return checked(row.codec, row.form.read(node, warn), node)
}

export function writeSettings(table: Table, settings: JsonObject): Element[] {
  const nodes: Element[] = []
  for (const { name, form, path, field, wrapped } of table.values()) {
    let holder: JsonObject | undefined = settings
    for (const key of path) holder = holder?.[key] as JsonObject | undefined
    const value = holder?.[field]
    if (value === undefined) continue
    const node = same(value, form.none)
      ? element(ns.mcr, 'none', [], { element: name })
      : { namespace: ns.gi, name, ...form.write(value as never) }
    nodes.push(wrapped ? element(ns.gi, 'anyExt', [node]) : node)
  }
  return nodes
}

/** Whether `readSettings` would take this element, or part of it, for a setting. */
export function passesForSetting(
  table: Table,
  node: Element,
  applies: (row: Row) => boolean = () => true,
): boolean {
  const isSetting = (each: Element, mustBeWrapped: boolean): boolean => {
    const row = isStandard(each) ? table.get(each.name) : undefined
    return row !== undefined && applies(row) && (!mustBeWrapped || row.wrapped === true)
  }
  return is(node, ns.gi, 'anyExt')
    ? (node.children ?? []).some((child) => isSetting(child, true))
    : isSetting(node, false)
}
