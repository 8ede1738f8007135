import { type Element, isStandard } from './element.js'
import { type Warn, invalid } from './problem.js'

/** Whether this is the named element, also when its writer took the wrong standard namespace. */
export function means(node: Element, namespace: string, name: string, warn: Warn): boolean {
  if (node.name !== name || !isStandard(node)) return false
  if (node.namespace !== namespace) {
    warn('wrong-namespace', `<${name}> belongs in ${namespace}, and is read as if it were.`, node)
  }
  return true
}

/** The children of an element that are still to be read. */
export interface Children {
  all(namespace: string, name: string): readonly Element[]
  /** Two of them are refused, since either could be meant. */
  one(namespace: string, name: string): Element | undefined
  rest(): readonly Element[]
  /** Warns about each child that is left. */
  dropRest(): void
}

export function childrenOf(parent: Element, warn: Warn): Children {
  let left = parent.children ?? []
  if (parent.text) warn('not-kept', `Text directly inside <${parent.name}> is not kept.`, parent)

  function all(namespace: string, name: string): readonly Element[] {
    const found: Element[] = []
    const others: Element[] = []
    for (const child of left) (means(child, namespace, name, warn) ? found : others).push(child)
    left = others
    return found
  }

  return {
    all,
    one(namespace, name) {
      const [first, second] = all(namespace, name)
      if (second) invalid(second, `may appear only once in <${parent.name}>.`)
      return first
    },
    rest: () => left,
    dropRest() {
      for (const child of left) {
        warn('not-kept', `<${child.name}> inside <${parent.name}> is not kept.`, child)
      }
    },
  }
}

/** The children of a list that holds one kind of element. */
export function itemsOf(
  parent: Element,
  namespace: string,
  name: string,
  warn: Warn,
): readonly Element[] {
  const children = childrenOf(parent, warn)
  const items = children.all(namespace, name)
  children.dropRest()
  return items
}

export function valueOf(node: Element): string {
  if (node.children?.length) invalid(node, 'must hold a value, not elements.')
  return node.text ?? ''
}
