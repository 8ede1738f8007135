import { generateKeyPairSync } from 'node:crypto'
import { join } from 'node:path'
import { pathToFileURL } from 'node:url'
import axe from 'axe-core'
import {
  checkpoint,
  exportJsonLines,
  openExport,
  report,
  stateAt,
  timeline,
} from '../../src/audit/index.js'
import { simulatedWorld } from '../../src/testing/simulator/simulate.js'
import { inBrowser, launchBrowser } from '../support/browser.js'
import { folderWith } from '../support/cli.js'
import { openWorld } from '../support/world.js'
import { amended, east, medics } from './amended.js'
import {
  all,
  archivedBefore,
  chainOf,
  ids,
  incident,
  minute,
  rechained,
  storeOf,
  storedIn,
  timeAt,
} from './incident.js'
import * as night from './inquiry.js'
import { printed } from './paper.js'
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
    expect(made.html).toContain('Outcome unknown')
    expect(made.html.includes('Still forming')).toBe(false)
    expect(made.html).not.toContain('Protection before and after')
  })

  test('a chain that differs from a checkpoint is shown only as far as another proves it', async () => {
    const log = await storedIn((await incident()).fire.store)
    const keys = generateKeyPairSync('ed25519')
    const refusal = log.findIndex(({ type }) => type === 'RegroupRejected')
    const checkpoints = [
      ...(await checkpoint(storeOf(log.slice(0, refusal + 1)), keys)),
      ...(await checkpoint(storeOf(log), keys)),
    ]
    const renamed = log.map((one) => ({ ...one, data: one.data.replace('"Incident"', '"Drill"') }))
    const { html } = await report(storeOf(rechained(renamed)), { checkpoints })
    expect(html.match(/<details/g)).toHaveLength(1)
    expect(html).not.toContain('Drill')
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

  async function fileOf(stores, options?) {
    const folder = folderWith({ 'report.html': (await report(stores, options)).html })
    return pathToFileURL(join(folder, 'report.html')).href
  }
  const open = async (stores, options?) => page.goto(await fileOf(stores, options))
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
    expect(await texts('#plot .id')).toEqual([ids.north, ids.south, ids.patrol])
    expect(await texts('#plot .band')).toEqual(['R2 Incident', 'R2', 'R2'])
    expect(await texts('#plot .lost')).toEqual(Array(2).fill('Protection lowered'))
    expect(await texts('#plot .alarm')).toEqual(Array(3).fill('Emergency'))
    expect(await texts('#plot .refused')).toEqual(['✕R1', '✕R1'])
    expect(await texts('#findings .badge')).toEqual([
      'Refused',
      'Protection lowered',
      'Not reached',
      'Emergency',
    ])

    const [plot, band, call] = await Promise.all(
      ['#plot .lane', '#plot .band', '#plot .call'].map((one) =>
        page.locator(one).first().boundingBox(),
      ),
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
    expect(await texts('#plot .id, .card, .regroup:visible')).toEqual([])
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
      'Broadcast',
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

    const stays = await page.$$eval('#plot .band[href="#R1"]', (blocks) =>
      blocks.map((one) => [
        one.closest('tr').dataset.group,
        ...one.title.match(/(?<= 12:)\d\d/g).map(Number),
      ]),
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

  test('a store without its archives shows what `at` gives from there on, and the rest as archived', async () => {
    const { stores } = await severalServices()
    await archivedBefore(3.5, stores)
    expect(await compareWithAt(stores)).toBeGreaterThan(5)
    expect(await texts('#R1 summary .badge')).toEqual(['Start archived', 'Torn down'])
    expect(await page.textContent('#R1 .body')).not.toMatch(/not made|Checks at/)
    expect(await page.textContent('#regroups > .unknown')).toContain('in the archive old.jsonl')
    await goTo('12:01')
    expect(await texts('#audiences > :not(:empty)')).toEqual(
      Array(2).fill(expect.stringMatching(/unknown here: .* in the archive old.jsonl/)),
    )
  })

  test('with 300 regroups, the last can be found, shown on the timeline and opened', async () => {
    const { fire, advance } = await openWorld()
    const groups = []
    for (let n = 0; n < 20; n++) groups.push(await fire.group(`g${n}`, [`unit-${n}`]))
    for (let n = 1; n <= 300; n++) {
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
      Object.assign($('#search')[0], { value: 'job-300@' }).dispatchEvent(new Event('input'))
      $('#R300 [data-zoom]')[0].click()
      $('#plot .band:not(.faint)')[0].click()
      const texts = (selector) => $(selector).map((one) => one.textContent)
      return [bands, texts('.regroup:not([hidden])[open] .number'), texts('.card .who')]
    })()`)
    expect(seen).toEqual([300, ['R300'], [fire.uri('unit-0'), fire.uri('unit-7')]])
  })

  describe('a night with many groups', () => {
    const { fireId, zone, longName, longId, hebrew, arabic } = night
    let stores
    let url
    beforeAll(async () => {
      ;({ stores } = await night.inquiry())
      url = await fileOf(stores, { zone })
      await page.goto(url)
    })
    const find = (text) =>
      page.evaluate((value) => {
        const $ = (selector) => [...document.querySelectorAll(selector)]
        Object.assign($('#search')[0], { value }).dispatchEvent(new Event('input'))
        const texts = (selector) => $(selector).map((one) => one.textContent)
        return {
          regroups: texts('.regroup:not([hidden]) .number'),
          findings: texts('#findings tr:not([hidden]) .badge'),
          marks: [...new Set(texts('mark'))].sort(),
        }
      }, text)
    const finding = async (pattern) =>
      (await texts('#findings td:nth-child(3)')).filter((text) => pattern.test(text))
    const top = (selector) => page.$eval(selector, (one) => one.getBoundingClientRect().top)
    const focused = () =>
      page.evaluate(() => {
        const { id, ariaLabel, textContent } = document.activeElement
        return id || (ariaLabel ?? textContent).trim()
      })
    afterEach(() => find(''))

    test('a name finds what its ID finds, with or without accents, and both are marked', async () => {
      const marks = ['Engine 7', fireId('engine-7')]
      const found = { regroups: ['R1'], findings: ['Emergency'], marks }
      expect(await find('engine 7')).toEqual(found)
      expect(await find(fireId('engine-7'))).toEqual(found)
      expect(await find('roykdykker ALESUND')).toEqual({
        regroups: ['R1'],
        findings: [],
        marks: ['Røykdykker Ålesund', fireId('rd-2')],
      })
    })

    test('a whole ID or name leaves out longer ones, unless it ends in a star', async () => {
      for (const typed of ['engine-1', 'Engine 1', 'sip:engine-1'])
        expect(await find(typed)).toMatchObject({ regroups: ['R1'], findings: ['Emergency'] })
      expect((await find('engine-1*')).regroups).toEqual(['R1', 'R3', 'R7'])
      expect((await find('engine-10')).regroups).toEqual(['R3', 'R7'])
    })

    test('a member is found behind "and 4 more" and past the 200th, and a group by its former name', async () => {
      expect(await finding(/never reached 9 members: .*reserve-5@\S+ and 4 more/)).toHaveLength(1)
      expect((await find('Reserve 9')).findings).toEqual(['Not reached'])
      expect(await texts('#findings .found')).toEqual([
        `Concerns Reserve 9 (${fireId('reserve-9')})`,
      ])

      expect(await texts('#R1 .members .id')).not.toContain(fireId('reserve-205'))
      expect((await find('Reserve 205')).regroups).toEqual(['R1'])
      await page.click('#R1 summary')
      await page.waitForSelector('#R1 .added mark', { state: 'attached' })
      expect(await texts('#R1 .added td:nth-child(2)')).toEqual(['not affiliated, so none was due'])
      await page.click('#R1 summary')

      expect((await find('old guard')).regroups).toEqual(['R1'])
      expect(await texts('#plot .quiet mark')).toEqual(['Old Guard'])
    })

    test('each declarer of an emergency is named, and a broadcast is put down to its caller', async () => {
      const [seven, one] = await finding(/eclared by/)
      expect(seven).toMatch(
        /^Declared by Engine 7 .* until 2026-10-25 02:30:00 \+02:00\. Another's/,
      )
      expect(one).toMatch(/^Also declared by Engine 1 .* until 2026-10-25 02:10:00 \+01:00\.$/)
      await goTo('02:25+02:00')
      expect((await texts('.declared')).join()).toMatch(/Engine 7.*Engine 1/)

      const caller = 'sip:admin@police.example'
      expect(await texts('#R2 summary .badge')).toContain('Broadcast')
      expect(await finding(/one-way broadcast by sip:admin@police/)).toHaveLength(1)
      const steps = (await texts('#R2 tr')).filter((row) => row.includes('Broadcast started'))
      expect(steps[0].trim().endsWith(`by ${caller}${caller}`)).toBe(true)
      const lane = `tr[data-group="${fireId('station-1')}"]`
      expect(await page.getAttribute(`${lane} .call`, 'title')).toBe(
        `One-way broadcast (mcptt) by ${caller}`,
      )
      expect(await page.getAttribute(`${lane} .one-way`, 'title')).toMatch(/^R2 Broadcast: /)
    })

    test('a time after the last event is shown, and a refused time leaves no cards', async () => {
      await goTo('2026-10-26 12:00')
      expect(await page.textContent('#moment')).toBe('at 2026-10-26 12:00:00 +01:00')
      expect(await page.textContent('#hearing-note')).toMatch(/fire.example ends earlier/)
      expect(await texts('.card.regrouped')).toHaveLength(4)
      await goTo('2026-10-25 02:30')
      expect(await page.textContent('#go-error')).toMatch(/came twice/)
      expect(await texts('#moment, .card')).toEqual([''])
      await goTo('2026-10-25 02:15+02:00')
    })

    test('the axis gives each time its offset where the clocks change', async () => {
      const ticks = await texts('#axis span')
      expect(ticks).toEqual(expect.arrayContaining(['02:30+02:00', '02:30+01:00']))
      expect(await page.textContent('#axis-day')).toContain('changed at 2026-10-25 03:00 to +01:00')
    })

    test("a regroup's long name leaves the first lane's mark for lost protection in sight", async () => {
      const [name, lost] = await page.$$eval(
        '#plot tr:first-child :is(.band span, .lost)',
        (both) => both.map((one) => one.getBoundingClientRect().toJSON()),
      )
      expect(lost.top).toBeGreaterThanOrEqual(name.bottom - 0.5)
      expect(await texts('#plot tr:first-child .lost')).toEqual(['Protection lowered'])
    })

    test('names that run from right to left keep their places in a sentence', async () => {
      const lefts = await page.$eval(
        '#R1 .title .quiet',
        (line, pieces) => {
          line.style.whiteSpace = 'nowrap'
          const all = pieces.map((piece) => {
            const [range, start] = [new Range(), line.textContent.lastIndexOf(piece)]
            range.setStart(line.firstChild, start)
            range.setEnd(line.firstChild, start + piece.length)
            return range.getBoundingClientRect().left
          })
          line.style.whiteSpace = ''
          return all
        },
        // From left to right: each name is read from its own right end.
        ['Reserves', '3', hebrew.slice(0, 5), '+', '2', 'الشمال', arabic.slice(0, 4)],
      )
      expect(lefts).toEqual(lefts.toSorted((a, b) => a - b))
    })

    test("one radio's story is what the timeline command gives", async () => {
      for (const user of [fireId('engine-1'), fireId('reserve-3'), 'sip:car-1@police.example']) {
        await page.fill('#radio-search', user)
        const shown = (await texts('#story td:nth-child(2)')).map((text) =>
          text.replace(/[\u2068\u2069]/g, ''),
        )
        expect(shown).toEqual((await timeline(stores, user)).map(({ text }) => text))
        expect(shown.length).toBeGreaterThan(6)
      }
      await page.fill('#radio-search', '')
    })

    test('by keyboard alone: to a regroup, to its lane on the timeline, and back', async () => {
      await page.reload()
      const press = async (...keys) => {
        for (const key of keys) await page.keyboard.press(key)
      }
      await press('Tab', 'Tab', 'Tab', 'Tab', 'Enter', ...Array(6).fill('Tab'), 'Enter', 'Tab')
      expect(await focused()).toBe('Show R6 on the timeline')
      const state = async () => [
        await page.textContent('#moment'),
        await texts('#axis span'),
        await top('#R6'),
      ]
      const before = await state()

      await press('Enter')
      expect(await focused()).toMatch(/^R6 Station 5 \+ Station 41, from/)
      const [chart, ruler, block] = [
        await top('#chart'),
        await top('#slider'),
        await top('#plot a:focus'),
      ]
      expect([chart > 0, ruler < block, block < chart + 150, chart < 200]).toEqual(
        Array(4).fill(true),
      )
      expect(await state()).not.toEqual(before)

      await page.goBack()
      expect([await focused(), await state()]).toEqual(['Show R6 on the timeline', before])
      await page.goForward()
      expect(await top('#chart')).toBe(chart)

      await page.focus('#audiences button')
      await press('Enter')
      expect([await focused(), (await texts('.card')).length]).toEqual([
        expect.stringMatching(/^Who could hear/),
        44,
      ])
    })

    test('axe finds nothing, with a search, a story and an open regroup', async () => {
      await find('Engine 10')
      await page.click('#R7 summary')
      await page.evaluate(axe.source)
      const { violations, passes } = await page.evaluate(`axe.run({ resultTypes: ['violations'] })`)
      expect(violations.map(({ id, nodes }) => [id, nodes[0].html])).toEqual([])
      expect(passes.map(({ id }) => id)).toContain('color-contrast')
    })

    describe('on paper', () => {
      let sheets
      beforeAll(async () => {
        await page.reload()
        sheets = await printed(page)
      })

      test('every page of the timeline has its axis, whole names, and marks beside their own groups', () => {
        const hasLanes = sheets.filter(({ text }) => text.includes('Clocks changed at'))
        const lanes = new Map()
        for (const { words, text } of hasLanes) {
          expect(text).toMatch(/\+02:00.*\+01:00/)
          const wordAt = (wanted) => words.find(({ text }) => text === wanted)?.top
          const [start, end = Infinity] = [wordAt('Clocks'), wordAt('One-way')]
          const drawn = words
            .filter(({ top }) => start < top && top < end)
            .sort((a, b) => a.top - b.top)
          // A lane's numbers are at its top, and its ID is its last line.
          let tags = []
          for (const { text } of drawn) {
            if (/^R\d$/.test(text)) tags.push(text)
            if (text.startsWith('sip:')) tags = (lanes.set(text, tags.sort().join()), [])
          }
        }
        expect([hasLanes.length, lanes.size]).toEqual([3, night.stations + 4])
        const ofStations = [1, 2, 44, 3, 43, 4, 42, 5, 41, 6, 7, 8].map((n) =>
          lanes.get(fireId(`station-${n}`)),
        )
        expect(ofStations.join(' ')).toBe('R2 R3 R3 R4 R4 R5 R5 R6 R6 R7 R7 ')
        expect(lanes.get('sip:east@police.example')).toBe('R1,R2')
        const names = hasLanes[0].words.filter(({ right }) => right < 200).map(({ text }) => text)
        expect(names.join(' ')).toContain(longName)
      })

      test('it has every card, and asks for no search', () => {
        const text = sheets.map((sheet) => sheet.text).join(' ')
        for (let n = 8; n <= 40; n++) expect(text).toContain(`sip:pump-${n}@`)
        expect(text).not.toMatch(/search|Show the other|List all/i)
      })

      test('a long ID is there in whole, and shrinks nothing', async () => {
        const pieces = sheets.flatMap(({ words }) =>
          words.filter(({ text }) => /^(sip:)?x+(@|$)/.test(text)),
        )
        expect(pieces.map(({ text }) => text).join('')).toContain(longId.split('@')[0])
        await find('no such thing')
        const [short] = await printed(page)
        expect(sheets[0].words[0]).toEqual(short.words[0])
      })
    })

    describe("with one event's time changed in an export", () => {
      async function openDamaged(system, type, only?) {
        const lines = (await all(exportJsonLines(stores))).join('').split('\n')
        const place = lines.findIndex(
          (line) => line.includes(`-${system}.example",`) && line.includes(`"type":"${type}"`),
        )
        lines[place] = lines[place].replace(/(?<="at":"[^"]*)000Z/, '001Z')
        const path = join(folderWith({ 'log.jsonl': lines.join('\n') }), 'log.jsonl')
        await open(await openExport(path), { zone, system: only })
        return (await texts('#findings, #regroups')).join().replace(/\s+/g, ' ')
      }

      test('what a regroup came to, and whom it reached, is unknown', async () => {
        const text = await openDamaged('fire', 'RegroupActivated')
        expect(text).not.toMatch(/never reached|Still |end of the log|had the regroup been/)
        expect(await texts('#R1 summary .badge')).toContain('Outcome unknown')

        const later = await openDamaged('fire', 'StatusSeconded')
        expect(later).not.toMatch(
          /never reached|not reached|Still |end of the log|none was due.*Steps at fire/,
        )
        expect(later).toMatch(/Declared by Engine 7 [^.]*\.example[^]*its end is unknown/)
        expect(later).toMatch(/unknown whether the regroup notify reached 9 members/)
        expect(await texts('#R2 summary .badge')).toContain('Partly unknown')

        await goTo('02:50+02:00')
        expect(await texts('#audiences > .unknown')).toEqual([
          expect.stringMatching(/in fire.example is unknown/),
        ])
        expect(await texts('.card .who')).toEqual(['Car 1', 'Car 2'])
        expect(await texts('.card .unknown')).toHaveLength(2)
        expect(await page.locator('#plot .gap').count()).toBe(night.stations + 2)
        await page.fill('#radio-search', 'Reserve 3')
        expect(await page.textContent('#story')).toMatch(
          /^The log of fire.example is damaged(?!.*never reached)/,
        )
      })

      test('that no regroup was requested is not stated', async () => {
        const text = await openDamaged('fire', 'GroupConfigurationStored', 'fire.example')
        expect(text).toMatch(
          /could be read shows no request for a regroup. What lies past the damage is unknown/,
        )
        await goTo('2026-10-25 04:00')
        expect(await texts('#audiences > :not(:empty)')).toEqual([
          expect.stringContaining('is unknown'),
        ])
      })
    })
  })
})

/** Presses "Next change" from the start to the end, and reads the cards each time. */
const walkTheChanges = `(() => {
  const $ = (id) => document.getElementById(id)
  Object.assign($('slider'), { value: JSON.parse($('data').text).from }).dispatchEvent(new Event('input'))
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
