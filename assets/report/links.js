// Links within the page. Each is a step in the browser's history, which holds what had been chosen.
/** @import { Page } from './page.js' */
import { byId } from './dom.js'
import { bandLinks } from './timeline.js'

/** @param {Page} page */
export function wireLinks(page) {
  /** @type {HTMLElement[]} */
  const followed = []
  const place = (link = -1) => ({
    choices: page.choices,
    scroll: scrollY,
    lane: byId('chart').scrollTop,
    link,
  })

  document.addEventListener('click', (event) => {
    const link = event.target instanceof Element && event.target.closest('a')
    if (!link || event.ctrlKey || event.metaKey || event.shiftKey) return
    event.preventDefault()
    history.replaceState(place(followed.push(link) - 1), '')
    // The browser notes the position with the step that is left, so the new one comes first.
    history.pushState(null, '', link.hash)
    follow(link, page)
    history.replaceState(place(), '')
  })

  addEventListener('popstate', ({ state }) => {
    if (!state) return void show(location.hash)
    page.choices = state.choices
    scrollTo(0, state.scroll)
    byId('chart').scrollTop = state.lane
    // A link that was drawn anew is found by where it leads.
    const link = followed[state.link]
    const again = link?.isConnected
      ? link
      : bandLinks().find(({ dataset }) => dataset.number === link?.dataset.number)
    ;(again ?? targetOf(location.hash))?.focus({ preventScroll: true })
  })
  show(location.hash)
}

/**
 * @param {HTMLAnchorElement} link
 * @param {Page} page
 */
function follow({ dataset: { at, band: number, zoom, radio }, hash }, page) {
  if (radio) page.tell(radio)
  if (at) page.slide(Number(at))
  const side = page.data.bands[Number(number) - 1]?.sides[0]
  if (zoom !== undefined && side?.activated) {
    const end = side.ended ?? page.data.to
    page.look((side.activated + end) / 2, Math.max(60_000, 1.5 * (end - side.activated)))
  }
  const blockOf = () => bandLinks().find(({ dataset }) => dataset.number === number)
  if (number && !blockOf()) {
    page.room.unfolded.add('lanes')
    page.draw()
  }
  show(hash)
  const block = number ? blockOf() : undefined
  const row = block?.closest('tr')
  if (!block || !row) return
  byId('chart').scrollTop = row.offsetTop - byId('ruler').offsetHeight
  block.focus({ preventScroll: true })
}

/** @param {string} hash */
function show(hash) {
  const part = document.getElementById(hash.slice(1))
  if (part instanceof HTMLDetailsElement) Object.assign(part, { hidden: false, open: true })
  part?.scrollIntoView()
  targetOf(hash)?.focus({ preventScroll: true })
}

/**
 * Where the keyboard goes on from.
 * @param {string} hash
 */
function targetOf(hash) {
  const target = document.getElementById(hash.slice(1))?.querySelector('summary, h2')
  if (target instanceof HTMLHeadingElement) target.tabIndex = -1
  return target instanceof HTMLElement ? target : undefined
}
