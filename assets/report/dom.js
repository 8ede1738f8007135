/** @typedef {Node | string | false | undefined} Child */

/**
 * Strings become text, never markup.
 * @param {string} tag
 * @param {string} className
 * @param {...Child} children
 */
export function element(tag, className, ...children) {
  const made = document.createElement(tag)
  if (className) made.className = className
  made.append(...children.filter((child) => child !== false && child !== undefined))
  return made
}

/** @param {string} id */
export function byId(id) {
  return /** @type {HTMLElement} */ (document.getElementById(id))
}

/** @param {string} id */
export function inputById(id) {
  return /** @type {HTMLInputElement} */ (byId(id))
}

/** @param {string} selector */
export function selectAll(selector) {
  return /** @type {HTMLElement[]} */ ([...document.querySelectorAll(selector)])
}

/**
 * @param {number} number
 * @param {string} className
 * @param {...Child} children
 */
export function linkToRegroup(number, className, ...children) {
  const link = element('a', className, ...children)
  link.setAttribute('href', `#R${number}`)
  return link
}

/**
 * @param {HTMLElement} parent
 * @param {Iterable<Node>} children There may be too many for one call's arguments.
 */
export function fill(parent, children) {
  const fragment = document.createDocumentFragment()
  for (const child of children) fragment.append(child)
  parent.replaceChildren(fragment)
}

/**
 * A link within the page, with what it chooses there.
 * @param {string} hash
 * @param {Record<string, string>} choices
 * @param {string} text
 */
export function linkTo(hash, choices, text) {
  const link = element('a', '', text)
  link.setAttribute('href', hash)
  Object.assign(link.dataset, choices)
  return link
}

/** A screen shows the start of a long list, and offers the rest. Paper has all of it. */
export class Room {
  isPaper = false
  /** @type {Set<string>} */
  unfolded = new Set()

  /**
   * @param {string} list
   * @param {number} most
   */
  of(list, most) {
    return this.isPaper || this.unfolded.has(list) ? Infinity : most
  }

  /**
   * @param {string} list
   * @param {number} more
   * @param {string} things
   */
  offer(list, more, things) {
    if (more <= 0) return []
    const button = element('button', '', `Show the other ${more} ${things}`)
    button.dataset.unfold = list
    return [element('p', 'screen', button)]
  }
}
