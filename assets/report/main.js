// Connects the controls to the page.
import { byId, inputById, selectAll } from './dom.js'
import { Page } from './page.js'

/** @param {KeyboardEvent} event */
function directionOf({ key }) {
  if (key === 'ArrowRight' || key === 'ArrowUp') return 1
  return key === 'ArrowLeft' || key === 'ArrowDown' ? -1 : 0
}

/** @param {Page} page */
function wireControls(page) {
  const buttons = {
    earlier: () => page.pan(-1),
    later: () => page.pan(1),
    'zoom-in': () => page.zoom(1 / 3),
    'zoom-out': () => page.zoom(3),
    whole: () => page.zoom(Infinity),
    previous: () => page.step(-1),
    next: () => page.step(1),
  }
  for (const [id, action] of Object.entries(buttons)) byId(id).addEventListener('click', action)
  byId('slider').addEventListener('input', () => page.choose(inputById('slider').valueAsNumber))
  byId('slider').addEventListener('keydown', (event) => {
    if (!directionOf(event)) return
    event.preventDefault()
    page.step(directionOf(event))
  })
  byId('go').addEventListener('keydown', ({ key }) => {
    if (key === 'Enter') page.goTo(inputById('go').value)
  })
  byId('search').addEventListener('input', () => {
    page.search.run(inputById('search').value)
    page.draw()
  })
  // The timeline is one stop for the tab key, however many regroups it has.
  byId('plot').addEventListener('keydown', (event) => {
    const links = selectAll('#plot a:not([aria-hidden])')
    const index = links.findIndex((link) => link === event.target)
    if (!directionOf(event)) return
    event.preventDefault()
    links[index + directionOf(event)]?.focus()
  })
}

/** @param {Page} page */
function wireLinks(page) {
  /** @param {string} hash */
  const open = (hash) => {
    const regroup = /^#R\d+$/.test(hash) && document.querySelector(hash)
    if (!(regroup instanceof HTMLDetailsElement)) return false
    regroup.hidden = false
    regroup.open = true
    regroup.scrollIntoView()
    regroup.querySelector('summary')?.focus({ preventScroll: true })
    return true
  }
  document.addEventListener('click', (event) => {
    const link = event.target instanceof Element && event.target.closest('a')
    if (!link) return
    if (open(link.hash)) {
      event.preventDefault()
      if (location.hash !== link.hash) history.pushState(null, '', link.hash)
    }
    const { at, regroup } = link.dataset
    if (at) page.choose(Number(at))
    const side = page.data.bands[Number(regroup) - 1]?.sides[0]
    if (!side?.activated) return
    const end = side.ended ?? page.data.to
    page.look((side.activated + end) / 2, 1.5 * (end - side.activated))
  })
  addEventListener('hashchange', () => open(location.hash))
  open(location.hash)
}

/** Paper cannot be clicked, so every explanation that the search leaves is printed open. */
function wirePrinting() {
  /** @type {HTMLElement[]} */
  let closed = []
  addEventListener('beforeprint', () => {
    closed = selectAll('.regroup:not([open], [hidden])')
    for (const one of closed) one.toggleAttribute('open', true)
  })
  addEventListener('afterprint', () => {
    for (const one of closed) one.toggleAttribute('open', false)
  })
}

if (document.getElementById('timeline')) {
  const page = new Page(JSON.parse(byId('data').textContent ?? ''))
  document.body.classList.add('scripted')
  page.draw()
  wireControls(page)
  wireLinks(page)
  wirePrinting()
}
