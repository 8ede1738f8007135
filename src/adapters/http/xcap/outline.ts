// A document's elements with their places in its text, and which of them a selector means.
import type * as E from 'fp-ts/lib/Either.js'
import { sameUri } from '../../../domain/codec/same-uri.js'
import type { Element } from '../../xml/syntax/element.js'
import { parse } from '../../xml/syntax/parse.js'
import { type DocumentProblem, attempt } from '../../xml/syntax/problem.js'
import type { Name, Step } from './selector.js'

export interface Node {
  readonly element: Element
  /** With its prefix. */
  readonly tagName: string
  /** All that are in scope, by prefix. */
  readonly namespaces: Readonly<Record<string, string>>
  readonly children: Node[]
  readonly start: number
  /** Past the start tag. It is `end` if that is the only tag. */
  readonly inside: number
  end: number
}

/** The node above the root element. `namespaces` are those around a fragment. */
export function outlineOf(
  text: string,
  namespaces: Node['namespaces'] = {},
): E.Either<DocumentProblem, Node> {
  const element = { namespace: '', name: '' }
  const top: Node = { element, tagName: '', namespaces, children: [], start: 0, inside: 0, end: 0 }
  const open = [top]
  return attempt(() => {
    parse(text, {
      namespaces,
      onTag(element, { name, ns }, offset, isStart) {
        const around = open.at(-1) as Node
        if (!isStart) {
          around.end = offset
          open.pop()
          return
        }
        const declares = Object.keys(ns).length > 0
        const node: Node = {
          element,
          tagName: name,
          // Inherited and not copied, or many declarations on many elements would multiply.
          namespaces: declares
            ? Object.assign(Object.create(around.namespaces) as object, ns)
            : around.namespaces,
          children: [],
          start: text.lastIndexOf('<', offset - 1),
          inside: offset,
          end: offset,
        }
        around.children.push(node)
        open.push(node)
      },
    })
    return top
  })
}

export function inScope({ namespaces }: Node): Record<string, string> {
  const all = Object.create(null) as Record<string, string>
  for (const prefix in namespaces) all[prefix] = namespaces[prefix] as string
  return all
}

/** The element of each step, for as long as a step has exactly one. */
export function pathOf(top: Node, steps: readonly Step[]): readonly Node[] {
  const path: Node[] = []
  for (const step of steps) {
    const [only, second] = matches(path.at(-1) ?? top, step)
    if (!only || second) break
    path.push(only)
  }
  return path
}

export function select(top: Node, steps: readonly Step[]): Node | undefined {
  return [top, ...pathOf(top, steps)][steps.length]
}

/** An ID is stored in one spelling, and is found by any. */
export function matches(parent: Node, step: Step): readonly Node[] {
  const { position, attribute } = step
  const named = namesakes(parent, step)
  const placed = position === undefined ? named : named.filter((_, at) => at + 1 === position)
  if (!attribute) return placed
  const exact = placed.filter((node) => attributeIn(node, attribute) === attribute.value)
  if (exact.length > 0) return exact
  return placed.filter((node) => isSameValue(attributeIn(node, attribute), attribute.value))
}

export function namesakes({ children }: Node, { element }: Step): readonly Node[] {
  return element ? children.filter((child) => isNamed(child.element, element)) : children
}

export function isNamed(item: { namespace?: string; name: string }, wanted: Name): boolean {
  return item.name === wanted.name && (item.namespace ?? '') === wanted.namespace
}

export function attributeIn({ element }: Node, name: Name): string | undefined {
  return element.attributes?.find((each) => isNamed(each, name))?.value
}

export function isSameValue(stored: string | undefined, given: string): boolean {
  return stored !== undefined && sameUri(stored, given.trim())
}
