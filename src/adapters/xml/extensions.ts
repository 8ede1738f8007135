// Keeping what we do not model, and writing it back without harm.
import { copy } from '../../domain/codec/json.js'
import {
  type Extension,
  type ExtensionAttribute,
  Extensions,
  maxExtensionDepth,
} from '../../domain/configuration/extension.js'
import { areValidAttributes, isValid, typeOf } from './schema.js'
import { valueOf } from './syntax/children.js'
import { type Element, element, is, ns, unlessEmpty } from './syntax/element.js'
import { boolean } from './syntax/forms.js'
import { type Warn, checked, invalid, stop } from './syntax/problem.js'
import { unwritable } from './syntax/serialise.js'

export function readExtensions(
  nodes: readonly Element[],
  warn: Warn,
): readonly Extension[] | undefined {
  const kept = nodes.flatMap((node) => {
    const value = is(node, ns.mcr, 'kept') ? unwrap(node) : extensionOf(node, warn, 1)
    return checked(Extensions, [value], node, 'cannot be kept:')
  })
  return unlessEmpty(kept)
}

function extensionOf(node: Element, warn: Warn, depth: number): Extension {
  if (depth > maxExtensionDepth) {
    stop('too-large', `An extension has more than ${maxExtensionDepth} levels of elements.`, node)
  }
  const { namespace, name, attributes, children } = node
  if (children && node.text) {
    warn('odd-value', `The text between the children of <${name}> is kept in one piece.`, node)
  }
  const isFlag = !children && typeOf(node)?.form === boolean
  return copy({
    namespace,
    name,
    attributes: unlessEmpty(attributes),
    text: (isFlag ? String(boolean.read(node, warn)) : node.text) || undefined,
    children: unlessEmpty(children)?.map((child) => extensionOf(child, warn, depth + 1)),
  })
}

function unwrap(node: Element): unknown {
  const json = valueOf(node)
  try {
    return JSON.parse(json)
  } catch {
    return invalid(node, 'must hold JSON.')
  }
}

/**
 * An extension goes out as it is only where it is valid and `fits`: it must not pass for a setting,
 * such as a second `protect-media`. Any other goes as JSON in an element of our own, which other
 * readers skip and ours unwraps.
 */
export function writeExtensions(
  extensions: readonly Extension[] = [],
  fits: (node: Element) => boolean,
): Element[] {
  return extensions.map((node) =>
    node.namespace !== '' && node.namespace !== ns.mcr && fits(node) && isValid(node)
      ? node
      : wrap(node),
  )
}

export function wrap(extension: Extension): Element {
  const json = JSON.stringify(extension).replace(
    unwritable,
    (character) => `\\u${character.charCodeAt(0).toString(16)}`,
  )
  return element(ns.mcr, 'kept', json)
}

/** The vendors' attributes of a `list-service` or `entry`, as one extension. */
export function keepAttributes(node: Element, warn: Warn): Element[] {
  const attributes = (node.attributes ?? []).filter(({ namespace, name }) => {
    if (!namespace && name !== 'uri') {
      warn(
        'not-kept',
        `The attribute ${name} of <${node.name}> is not in the schema, and is not kept.`,
        node,
      )
    }
    return namespace && namespace !== ns.xsi
  })
  const { line, column } = node
  return attributes.length
    ? [{ namespace: ns.mcr, name: 'attributes', attributes, line, column }]
    : []
}

/** Splits off what `keepAttributes` made. */
export function restoreAttributes(
  extensions: readonly Extension[] = [],
): readonly [readonly ExtensionAttribute[], readonly Extension[]] {
  const [first, ...others] = extensions
  if (!first || !is(first, ns.mcr, 'attributes') || first.text || first.children)
    return [[], extensions]
  const { attributes = [] } = first
  const fit =
    attributes.length > 0 &&
    areValidAttributes(attributes) &&
    attributes.every(({ namespace }) => namespace && namespace !== ns.ls && namespace !== ns.rl)
  return fit ? [attributes, others] : [[], extensions]
}
