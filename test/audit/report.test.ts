import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { checkpoint, report, stateAt } from '../../src/audit/index.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { inBrowser, launchBrowser } from '../support/browser.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'
import { amended, east, medics } from './amended.js'
import { chainOf, ids, incident, minute, storeOf, storedIn, timeAt } from './incident.js'
import { severalServices } from './services.js'

describe('the document', () => {
  const verdictIn = ({ html }) => /<h2 id="verdict">([^<]*)/.exec(html)[1]

  test('the verdict is good only with checkpoints and their key', async () => {
    const { stores } = await incident()
    const keys = generateKeyPairSync('ed25519')
    const checkpoints = await checkpoint(stores, keys)
    const publicKeys = [keys.publicKey]

    expect(verdictIn(await report(stores))).toMatch(/not proven/)
    expect(verdictIn(await report(stores, { checkpoints }))).toMatch(/not proven/)
    expect(verdictIn(await report(stores, { checkpoints, publicKeys }))).toMatch(/matches/)
    expect(verdictIn(await report(storeOf([]), { checkpoints }))).toMatch(/FAILED/)
  })

  test('a damaged log is shown up to its fault, under that verdict', async () => {
    const log = await storedIn((await incident()).fire.store)
    const merged = log.findIndex(({ type }) => type === 'RegroupMerged')
    const made = await report(storeOf(log.toSpliced(merged, 1)))

    expect(verdictIn(made)).toBe('Verification FAILED for fire.example')
    expect(made.verifications).toMatchObject([{ fault: { revision: merged } }])
    expect(made.html).toContain('Still forming')
    expect(made.html).not.toContain('Protection before and after')
  })

  test('protection that a refused regroup would have lowered is no finding', async () => {
    const world = await openWorld({ fire: {}, police: {} })
    const { fire, police } = world
    const open = await fire.group('north', [], { mcptt: { protectMedia: false } })
    const groups = [open, await police.group('patrol')]
    world.intercept = ({ type }) => (type === 'RegroupNotification' ? 'lose' : undefined)
    const answer = fire.system.send({ type: 'RequestRegroup', by: ids.admin, groups })
    await world.settle()
    await world.advance(minute)
    expect(await answer).toMatchObject({ code: 'partner-unreachable' })

    const { html } = await report([fire.store, police.store])
    expect(html).toContain('had the regroup been activated')
    expect(html).not.toContain('at the request of')
  })

  test('a period leaves out the regroups that were not live in it', async () => {
    const { stores } = await incident()
    const regroupsIn = async (period) =>
      (await report(stores, period)).html.match(/<details/g)?.length ?? 0
    expect(await regroupsIn({})).toBe(2)
    expect(await regroupsIn({ from: timeAt(3), to: timeAt(4) })).toBe(1)
    expect(await regroupsIn({ to: timeAt(0.5) })).toBe(0)
  })

  test('more regroups than a page can hold are refused', async () => {
    const asked = { type: 'RegroupRequested', temporaryGroup: ids.incident, groups: [] }
    const events = Array.from({ length: 5001 }, (_, n) => {
      return { ...asked, regroupId: `r${n}`, kind: 'group', request: {} }
    })
    await expect(report(storeOf(chainOf(events)))).rejects.toThrow(/at most 5000 regroups/)
  })
})

inBrowser('in a browser', () => {
  let browser
  let page
  let troubles

  beforeAll(async () => {
    browser = await launchBrowser()
    page = await browser.newPage({ offline: true, timezoneId: 'Asia/Tokyo' })
    page.on('pageerror', (error) => troubles.push(error.message))
    page.on('console', (message) => troubles.push(message.text()))
    page.on('request', (request) => request.isNavigationRequest() || troubles.push(request.url()))
  })
  beforeEach(() => void (troubles = []))
  afterEach(() => expect(troubles).toEqual([]))
  afterAll(() => browser?.close())

  async function open(stores, options?) {
    const folder = folderWith({ 'report.html': (await report(stores, options)).html })
    await page.goto(pathToFileURL(join(folder, 'report.html')).href)
  }
  const texts = (selector) => page.locator(selector).allTextContents()
  const goTo = async (time) => {
    await page.fill('#go', time)
    await page.press('#go', 'Enter')
  }

  async function compareWithAt(stores, seed?) {
    await open(stores)
    const changes = await page.evaluate(walkTheChanges)
    for (const [time, shown] of changes) {
      const expected = (await stateAt(stores, time)).audiences.flatMap(linesOf)
      expect({ seed, time, shown: shown.sort() }).toEqual({ seed, time, shown: expected.sort() })
    }
    return changes.length
  }

  test('the timeline has a lane for each group, a band across them, and marks in words', async () => {
    await open((await incident()).stores)
    expect(await texts('#labels .id')).toEqual([ids.north, ids.south, ids.patrol])
    expect(await texts('#plot .band')).toEqual(['R2 Incident'])
    expect(await texts('#plot .lost')).toEqual(Array(2).fill('Protection lowered'))
    expect(await texts('#plot .alarm')).toEqual(Array(3).fill('Emergency'))
    expect(await texts('#plot .refused')).toEqual(['✕', '✕'])
    expect(await texts('#findings .badge')).toEqual([
      'Refused',
      'Protection lowered',
      'Not reached',
      'Emergency',
    ])

    const [plot, band, call] = await Promise.all(
      ['#plot', '#plot .band', '#plot .call'].map((one) => page.locator(one).first().boundingBox()),
    )
    expect(band.height / plot.height).toBeGreaterThan(0.9)
    expect((call.x - band.x) / band.width).toBeCloseTo(1 / 3)
    expect(call.width / band.width).toBeCloseTo(1 / 3)
  })

  test('a click on a band opens its explanation', async () => {
    await open((await incident()).stores)
    expect(await page.isVisible('#R2 .body')).toBe(false)
    await page.click('#plot .band')
    expect(await page.innerText('#R2 .body')).toMatch(/lowest security.*car-34\S+\s+never reached/s)
  })

  test('the slider and the bands work by keyboard', async () => {
    await open((await incident()).stores, { zone: 'Europe/Oslo' })
    const heard = async () => [await page.textContent('#moment'), await texts('.card h3')]
    expect(await heard()).toEqual(['at 2026-03-01 13:03:00 +01:00', ['R2 Incident']])

    await page.focus('#slider')
    for (const key of ['ArrowRight', 'ArrowRight']) await page.keyboard.press(key)
    const apart = ['north', 'south', 'patrol']
    expect(await heard()).toEqual(['at 2026-03-01 13:05:00 +01:00', apart])
    await page.keyboard.press('Home')
    expect(await heard()).toEqual(['at 2026-03-01 13:00:00 +01:00', apart])

    for (const key of ['Tab', 'ArrowRight', 'Enter']) await page.keyboard.press(key)
    expect(await texts('details[open] summary:focus .number')).toEqual(['R2'])
  })

  test('a typed time that came twice is refused', async () => {
    const world = await openWorld()
    await world.fire.group('north', ['engine-7'])
    await open(world.fire.store, { zone: 'Europe/Oslo', to: '2026-11-01' })
    await goTo('2026-10-25 02:30')
    expect(await page.textContent('#go-error')).toMatch(/came twice.*\+02:00 or \+01:00/)
    await goTo('2026-10-25 3:30')
    expect(await page.textContent('#moment')).toBe('at 2026-10-25 03:30:00 +01:00')
    expect(await page.textContent('#hearing-note')).toMatch(/fire.example ends earlier/)
  })

  test('a search narrows every part, and printing opens what is left', async () => {
    await open((await incident()).stores)
    await page.fill('#search', 'CAR-34')
    expect(await texts('.regroup:visible .number')).toEqual(['R2'])
    expect(await texts('#findings .badge:visible')).toEqual(['Not reached'])
    await page.evaluate(`dispatchEvent(new Event('beforeprint'))`)
    expect(await texts('details[open] .number')).toEqual(['R2'])
    await page.evaluate(`dispatchEvent(new Event('afterprint'))`)
    expect(await texts('details[open]')).toEqual([])

    await page.fill('#search', 'nobody of that name')
    expect(await texts('#labels .id, .card, .regroup:visible')).toEqual([])
  })

  test('names stay text, and nothing sticks out of a narrow screen', async () => {
    const name = `</script><!--<img src=x onerror="console.log(1)">&amp;'$&${'W'.repeat(80)}`
    await page.setViewportSize({ width: 360, height: 700 })
    await open((await incident({ name: `${name}\u202e` })).stores, { title: name })
    await page.click('#plot .band')

    expect([await page.title(), await page.textContent('h1')]).toEqual([name, name])
    expect(await page.textContent('#R2 .title strong')).toBe(`${name}\\u202e`)
    expect(await texts('.card h3')).toEqual([`R2 ${name}\\u202e`])
    expect(await page.locator('img').count()).toBe(0)
    expect(await page.evaluate('document.documentElement.scrollWidth')).toBe(360)
    await page.setViewportSize({ width: 1280, height: 720 })
  })

  test('at every change of simulated histories, it shows the audiences that `at` gives', async () => {
    let compared = 0
    for (const [seed, systems] of [
      [1, 4],
      [2, 4],
      [3, 1],
      [4, 1],
    ]) {
      const { sites } = await simulatedWorld({ seed, commands: 20 })
      const stores = sites.slice(0, systems).map(({ database }) => database.store)
      compared += await compareWithAt(stores, seed)
    }
    expect(compared).toBeGreaterThan(40)
  })

  test('services, local calls, rights and a left broadcast show as `at` gives them', async () => {
    const { stores } = await severalServices()
    expect(await compareWithAt([stores[1]])).toBeGreaterThan(3)
    expect(await compareWithAt(stores)).toBeGreaterThan(8)
    expect(await texts('#findings .badge')).toEqual([
      'Emergency',
      'Passed on',
      'Emergency',
      'Local call',
      'Protection lowered',
      'Protection lowered',
      'Barred',
      'Bar lifted',
      'Left broadcast',
      'Emergency',
    ])
  })

  test('groups join and leave on the timeline, and each amendment is a finding', async () => {
    const text = '<img src=x onerror="console.log(1)">'
    const { stores } = await amended({ text })
    for (const some of [[stores[0]], stores.slice(1), stores])
      expect(await compareWithAt(some)).toBeGreaterThan(6)

    const lanes = await texts('#labels .id')
    const blocks =
      await page.evaluate(`[...document.querySelectorAll('#plot .band[href="#R1"]')].map(
      ({ style, title }) => [style.getPropertyValue('--row'), style.getPropertyValue('--rows'), title])`)
    const stays = blocks.flatMap(([row, rows, title]) =>
      lanes
        .slice(+row, +row + +rows)
        .map((lane) => [lane, ...title.match(/(?<= 12:)\d\d/g).map(Number)]),
    )
    expect(stays).toEqual([
      [ids.north, 1, 11],
      [ids.south, 1, 5],
      [ids.south, 8, 11],
      [ids.patrol, 2, 6],
      [ids.patrol, 8, 11],
      [east, 3, 11],
      [medics, 3, 11],
    ])
    const findings = await texts('#findings .badge')
    expect(findings.filter((one) => /Amended|Forced|Plan|lowered/.test(one)).join()).toBe(
      'Amended,Forced,Amended,Protection lowered,Amended,Amended,Amended,Plan failed',
    )
    expect(await texts('.regroup .title strong')).toEqual([text, 'South', 'North + East'])
    await goTo('2026-03-01 12:02')
    expect(await texts('.card h3')).toContain('R1 North + South + Patrol')
    expect(await page.locator('img').count()).toBe(0)
  })

  test('with 1,000 regroups, the last can be found, shown on the timeline and opened', async () => {
    const { fire, advance } = await openWorld()
    const groups = []
    for (let n = 0; n < 20; n++) groups.push(await fire.group(`g${n}`, [`unit-${n}`]))
    for (let n = 1; n <= 1000; n++) {
      const group = `sip:job-${n}@fire.example`
      const pair = [groups[n % 20], groups[(n + 7) % 20]]
      await fire.system.send({
        type: 'RequestRegroup',
        by: ids.admin,
        groups: pair,
        temporaryGroup: group,
      })
      await advance(minute)
      await fire.system.send({ type: 'RequestTeardown', by: ids.admin, group })
    }
    await open(fire.store)
    // Playwright's own selectors take seconds on a page this large.
    const seen = await page.evaluate(`(() => {
      const $ = (selector) => [...document.querySelectorAll(selector)]
      const bands = $('#plot a:not([aria-hidden])').length
      Object.assign($('#search')[0], { value: 'job-1000@' }).dispatchEvent(new Event('input'))
      $('#R1000 [data-regroup]')[0].click()
      $('#plot .band:not(.faint)')[0].click()
      const texts = (selector) => $(selector).map((one) => one.textContent)
      return [bands, texts('.regroup:not([hidden])[open] .number'), texts('.card .who')]
    })()`)
    expect(seen).toEqual([1000, ['R1000'], [fire.uri('unit-0'), fire.uri('unit-7')]])
  }, 180_000)
})

/** Presses "Next change" from the start to the end, and reads the cards each time. */
const walkTheChanges = `(() => {
  const $ = (id) => document.getElementById(id)
  Object.assign($('slider'), { value: $('slider').min }).dispatchEvent(new Event('input'))
  const seen = new Map()
  for (let time; !seen.has((time = $('moment').textContent.slice(3))); $('next').click()) {
    const badges = (one) => [...one.querySelectorAll('.badge')].map((it) => it.textContent)
    seen.set(time, [...document.querySelectorAll('.card')].flatMap((card) => [
      ...badges(card.querySelector('.card-head')).map((it) => /Emergency|peril|Only within|Regrouped for|mc[a-z]+/.exec(it)[0]),
      ...[...card.querySelectorAll('.unknown')].map(() => 'unknown'),
      ...[...card.querySelectorAll('li')].map((li) => [li.dataset.user, ...badges(li)].join().replace(/(not hear).*/, '$1')),
    ].map((line) => [card.dataset.group, ...card.querySelector('.levels').textContent.match(/mc[a-z]+/g).sort(), line].join(' '))))
  }
  return [...seen]
})()`

function linesOf({ group, levels, localTo, regroupedFor, status, calls = [], parts }) {
  const told = { acknowledged: 'acknowledged', sent: 'sent only', 'not-reached': 'not reached' }
  const listener = ({ user, inCalls = [], notify }) =>
    [user, ...inCalls.map((one) => `in the ${calls.length > 1 ? `${one} ` : ''}call`), told[notify]]
      .filter(Boolean)
      .join()
  return [
    { emergency: 'Emergency', 'imminent-peril': 'peril' }[status],
    localTo && 'Only within',
    regroupedFor && 'Regrouped for',
    ...calls.map(({ service }) => service),
    ...parts.flatMap(({ excluded = [] }) => excluded.map(({ user }) => `${user},could not hear`)),
    ...parts.flatMap(({ listeners }) => listeners?.map(listener) ?? 'unknown'),
  ]
    .filter(Boolean)
    .map((line) => [group, ...Object.keys(levels).sort(), line].join(' '))
}
