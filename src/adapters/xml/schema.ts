// Whether an element that we only keep can be written as it is. Validators check extensions
// laxly: whatever a schema declares must be valid at any depth, and the rest only well-formed.
import * as E from 'fp-ts/lib/Either.js'
import { same } from '../../domain/codec/json.js'
import type { Codec } from '../../domain/codec/struct.js'
import { Time, flag, integer, text } from '../../domain/codec/values.js'
import type { ExtensionAttribute } from '../../domain/configuration/extension.js'
import { count, duration, hex, language } from '../../domain/configuration/settings.js'
import { type Element, attributeOf, is, ns } from './syntax/element.js'
import { boolean, number, string } from './syntax/forms.js'
import { attempt, checked } from './syntax/problem.js'
import { unwritable } from './syntax/serialise.js'
import { type Row, groupTable, memberTable } from './table.js'

type Type = Pick<Row, 'form' | 'codec'>
const flagType = { form: boolean, codec: flag } as Type
const countType = { form: number, codec: count } as Type
const textType = (codec: Codec<string>): Type => ({ form: string, codec }) as Type

/** The 3GPP elements with simple values that are not settings of ours. */
const untyped: readonly (readonly [RegExp, Type])[] = [
  [/^(?:mcvideo-|mcdata-)?off-network-ProSe-.*-(?:PPPP|PQI)$/, textType(hex)],
  [/^(?:mcvideo-)?off-network-.*(?:-timeout|timer|duration)$/, textType(duration)],
  [/^mcvideo-off-network-maximum-simultaneous-transmissions$/, countType],
  [/^mcvideo-off-network-arbitration-approach$/, textType(text())],
  [/^off-network-queue-usage$|^(?:mcvideo-|mcdata-)?(?:on-network-)?allow-/, flagType],
]
const areas = /^(?:permitted|mandatory)-geographic-area$/
const marks = /^on-network-(?:temporary|regrouped)$/

export function typeOf({ namespace, name }: Element): Type | undefined {
  if (namespace === ns.ls && name === 'invite-members') return flagType
  if (namespace === ns.ls && name === 'max-participant-count') return countType
  if (namespace !== ns.gi) return undefined
  const row = groupTable.get(name) ?? memberTable.get(name)
  return row ?? untyped.find(([pattern]) => pattern.test(name))?.[1]
}

export function isDeclared(node: Element): boolean {
  return typeOf(node) !== undefined || areas.test(node.name) || node.name === 'anyExt'
}

export function isValid(node: Element): boolean {
  return isWellFormed(node) && fitsSchema(node)
}

function fitsSchema(node: Element): boolean {
  const type = typeOf(node)
  if (type) return fitsType(node, type)
  if (node.namespace === ns.gi && areas.test(node.name)) return fitsModel(node, 'area')
  if (node.namespace === ns.gi && marks.test(node.name)) return false
  // The remaining global elements are whole documents or parts that we write ourselves.
  if (node.namespace === ns.gmop || node.namespace === ns.xcap) return false
  if (is(node, ns.ls, 'group') || is(node, ns.rl, 'resource-lists')) return false
  if (is(node, ns.cp, 'ruleset') || is(node, ns.oxe, 'supported-services')) return false
  if (node.namespace === ns.gi && /^mcptt-speech$|^mcvideo-video-media$/.test(node.name)) {
    if (node.text) return false
  }
  return (node.children ?? []).every(fitsSchema)
}

function fitsType(node: Element, { form, codec }: Type): boolean {
  const ignore = (): void => undefined
  const value = attempt(() => checked(codec, form.read(node, ignore), node))
  if (E.isLeft(value) || same(value.right, form.none)) return false
  if (form.lexical) return !node.attributes?.length && form.lexical.test(node.text ?? '')
  return same(shapeOf({ ...node, ...blank, ...form.write(value.right as never) }), shapeOf(node))
}

const blank = { attributes: [], text: '', children: [] }

function shapeOf({ namespace, name, attributes = [], text = '', children = [] }: Element): unknown {
  return [namespace, name, attributes, text, children.map(shapeOf)]
}

/** For an element with a fixed structure: its children's names, its attributes, or its text. */
interface Model {
  readonly children?: RegExp
  readonly attributes?: RegExp
  readonly text?: (text: string) => boolean
}

const upTo = (max: number): Model => ({
  text: (text) => /^\d+$/.test(text) && integer(0, max).is(Number(text)),
})
const point = { children: /^Longitude Latitude $/ }
const time: Model = {
  text: (text) =>
    /^[1-9].{9}T\d\d:\d\d:\d\d(?:\.\d+)?(?:Z|[+-](?:0\d|1[0-3]):\d\d)$/.test(text) &&
    E.isRight(Time.decode(text)),
}
const models: Readonly<Record<string, Model>> = {
  area: { children: /^(?:PolygonArea |EllipsoidArcArea )*$/ },
  PolygonArea: { children: /^(?:Corner ){3,15}$/ },
  EllipsoidArcArea: { children: /^Center Radius OffsetAngle IncludedAngle $/ },
  Corner: point,
  Center: point,
  Longitude: upTo(16_777_215),
  Latitude: upTo(16_777_215),
  Radius: upTo(Number.MAX_SAFE_INTEGER),
  OffsetAngle: upTo(255),
  IncludedAngle: upTo(255),
  identity: { children: /^(?:one |many )+$/ },
  one: { attributes: /^id $/ },
  many: { children: /^(?:except )*$/, attributes: /^(?:domain )?$/ },
  except: { attributes: /^(?:domain |id )*$/ },
  sphere: { attributes: /^value $/ },
  validity: { children: /^(?:from until )+$/ },
  from: time,
  until: time,
}

function names(items: readonly { namespace?: string; name: string }[] = [], own = ''): string {
  return items.map((item) => ((item.namespace ?? '') === own ? `${item.name} ` : '? ')).join('')
}

function fitsModel(node: Element, name = node.name): boolean {
  const { children = /^$/, attributes = /^$/, text = (text) => !text } = models[name] as Model
  return (
    children.test(names(node.children, node.namespace)) &&
    attributes.test(names(node.attributes)) &&
    text(node.text ?? '') &&
    plainUri.test(attributeOf(node, 'id') ?? 'urn:none') &&
    (node.children ?? []).every((child) => fitsModel(child))
  )
}

/** A condition of RFC 4745 itself, which the ruleset's schema checks strictly. */
export function isValidCondition(node: Element): boolean {
  return /^(?:identity|sphere|validity)$/.test(node.name) && isWellFormed(node) && fitsModel(node)
}

const nameStart =
  'A-Z_a-z\\xC0-\\xD6\\xD8-\\xF6\\xF8-\\u02FF\\u0370-\\u037D\\u037F-\\u1FFF\\u2070-\\u218F' +
  '\\u2C00-\\u2FEF\\u3001-\\uD7FF\\uF900-\\uFDCF\\uFDF0-\\uFFFD'
const xmlName = new RegExp(`^[${nameStart}][\\u0300-\\u036F${nameStart}0-9.\\xB7-]*$`)
const uriPart = String.raw`(?:[\w.~!$'()*+,;=:@/?-]|%[\da-f]{2})*`
export const plainUri = new RegExp(
  String.raw`^(?:[a-z][a-z\d+.-]*:(?://[\w.-]+(?::\d{1,5})?(?![^/#])|(?!//))${uriPart}(?:#${uriPart})?|[\w.-]+)$`,
  'i',
)

function isWellFormed(node: Element): boolean {
  const { namespace, name, attributes = [], text = '', children = [] } = node
  return (
    xmlName.test(name) &&
    isOpenNamespace(namespace) &&
    isWritable(text) &&
    areValidAttributes(attributes) &&
    children.every(isWellFormed)
  )
}

export function areValidAttributes(attributes: readonly ExtensionAttribute[]): boolean {
  const names = new Set(attributes.map(({ namespace = '', name }) => `${namespace} ${name}`))
  return names.size === attributes.length && names.size <= 100 && attributes.every(isValidAttribute)
}

function isValidAttribute({ namespace = '', name, value }: ExtensionAttribute): boolean {
  if (namespace === ns.xml) return name === 'lang' && language.is(value)
  return xmlName.test(name) && name !== 'xmlns' && isOpenNamespace(namespace) && isWritable(value)
}

function isOpenNamespace(namespace: string): boolean {
  if (namespace === ns.xml || namespace === ns.xmlns || namespace === ns.xsi) return false
  return namespace === '' || plainUri.test(namespace)
}

/** Padding would be lost on the way back. */
function isWritable(text: string): boolean {
  return text === text.trim() && text.search(unwritable) < 0
}
