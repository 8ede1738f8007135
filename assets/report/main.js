// Connects the controls to the page.
import { byId, inputById, selectAll } from './dom.js'
import { wireLinks } from './links.js'
import { Page } from './page.js'
import { bandLinks } from './timeline.js'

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
  byId('slider').addEventListener('input', () => page.slide(inputById('slider').valueAsNumber))
  byId('slider').addEventListener('keydown', (event) => {
    if (!directionOf(event)) return
    event.preventDefault()
    page.step(directionOf(event))
  })
  byId('go').addEventListener('keydown', ({ key }) => {
    if (key === 'Enter') page.goTo(inputById('go').value)
  })
  byId('search').addEventListener('input', () => page.find(inputById('search').value))
  byId('radio-search').addEventListener('input', () => page.tell(inputById('radio-search').value))
  // The timeline is one stop for the tab key, however many regroups it has.
  byId('plot').addEventListener('keydown', (event) => {
    const links = bandLinks()
    const { number } = /** @type {HTMLElement} */ (event.target).dataset
    const index = links.findIndex(({ dataset }) => dataset.number === number)
    if (!directionOf(event)) return
    event.preventDefault()
    links[index + directionOf(event)]?.focus()
  })
}

/** @param {Page} page */
function wireLongLists(page) {
  document.addEventListener('click', ({ target }) => {
    const button = target instanceof Element && target.closest('button')
    if (!button) return
    const regroup = button.closest('details')
    const { unfold } = button.dataset
    // The button goes, so the keyboard needs another place to go on from.
    const heading =
      regroup?.querySelector('summary') ?? button.closest('section')?.querySelector('h2')
    if (regroup) {
      regroup.classList.add('whole')
      page.search.showInside(regroup)
    } else if (unfold) {
      page.room.unfolded.add(unfold)
      page.drawAll()
    } else return
    if (!regroup) heading?.setAttribute('tabindex', '-1')
    heading?.focus({ preventScroll: true })
  })
  for (const regroup of selectAll('.regroup'))
    regroup.addEventListener(
      'toggle',
      () => regroup.hasAttribute('open') && unfolded(regroup, page),
    )
}

/**
 * @param {HTMLElement} regroup
 * @param {Page} page
 */
function unfolded(regroup, page) {
  page.search.showInside(regroup)
  // On a narrow screen its tables scroll sideways, which the keyboard must be able to do too.
  for (const table of matchMedia('screen and (max-width: 48rem)').matches
    ? regroup.querySelectorAll('.table')
    : [])
    table.setAttribute('tabindex', '0')
}

/**
 * Paper cannot be clicked, so it has every list whole, and every regroup that the search leaves open.
 * @param {Page} page
 */
function wirePrinting(page) {
  /** @type {HTMLElement[]} */
  let closed = []
  /** @param {boolean} isPaper */
  const setFor = (isPaper) => {
    if (page.room.isPaper === isPaper) return
    page.room.isPaper = isPaper
    if (isPaper) closed = selectAll('.regroup:not([open], [hidden])')
    for (const one of closed) one.toggleAttribute('open', isPaper)
    for (const one of isPaper ? closed : []) page.search.showInside(one)
    page.drawAll()
  }
  addEventListener('beforeprint', () => setFor(true))
  addEventListener('afterprint', () => setFor(false))
  matchMedia('print').addEventListener('change', ({ matches }) => setFor(matches))
}

if (document.getElementById('timeline')) {
  const page = new Page(JSON.parse(byId('data').textContent ?? ''))
  document.body.classList.add('scripted')
  page.drawAll()
  wireControls(page)
  wireLongLists(page)
  wireLinks(page)
  wirePrinting(page)
}
