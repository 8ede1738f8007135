import fc from 'fast-check'
import { keepReceipt, receiptFor, sweepReceipts } from '../../src/projections/state/receipts.js'
import { Overlay, Rows } from '../../src/projections/state/rows.js'

const collection = { name: 'collection' }
const [parents, children] = [
  ['', 'north'],
  ['a', 'b', 'c'],
]
const changes = fc.array(
  fc.tuple(
    fc.constantFrom(...parents),
    fc.constantFrom(...children),
    fc.oneof(fc.nat(), fc.constantFrom('remove', 'clear')),
  ),
)

function apply(rows, list) {
  for (const [parent, child, change] of list) {
    if (change === 'clear') rows.clear(collection, parent)
    else
      rows.set(
        collection,
        parent ? [parent, child] : child,
        change === 'remove' ? undefined : change,
      )
  }
  return rows
}

const contents = (rows) =>
  parents.map((parent) => [
    [...rows.under(collection, parent)],
    children.map((child) => rows.get(collection, [parent, child])),
  ])

function contentsOfMaps(list) {
  return parents.map((parent) => {
    const map = new Map()
    for (const [, child, change] of list.filter(([under]) => under === parent)) {
      if (change === 'clear') map.clear()
      else if (change === 'remove') map.delete(child)
      else map.set(child, change)
    }
    return [[...map.values()], children.map((child) => map.get(child))]
  })
}

test('an overlay on another reads the same before and after that one is committed', () => {
  fc.assert(
    fc.property(changes, changes, changes, (first, second, third) => {
      const base = apply(new Rows(), first)
      const below = apply(new Overlay(base), second)
      const above = apply(new Overlay(below), third)
      const expected = contentsOfMaps([...first, ...second, ...third])
      expect(contents(above)).toEqual(expected)
      below.commit()
      above.rebase(base)
      expect(contents(base)).toEqual(contentsOfMaps([...first, ...second]))
      expect(contents(above)).toEqual(expected)
      above.commit()
      expect(contents(base)).toEqual(expected)
    }),
    { seed: 1, numRuns: 200 },
  )
})

test('an overlay reads as a replay would, in order too, and shows nothing below until committed', () => {
  fc.assert(
    fc.property(changes, changes, (earlier, later) => {
      const base = apply(new Rows(), earlier)
      const overlay = apply(new Overlay(base), later)
      const expected = contentsOfMaps([...earlier, ...later])
      expect(contents(overlay)).toEqual(expected)
      expect(contents(base)).toEqual(contentsOfMaps(earlier))
      overlay.commit()
      expect(contents(base)).toEqual(expected)
    }),
    { seed: 1, numRuns: 200 },
  )
})

describe('receipts', () => {
  const by = 'sip:unit@fire.example'
  const timeAt = (seconds) => new Date(Date.UTC(2026, 2, 1) + 1000 * seconds).toISOString()
  const answers = [
    { outcome: 'accepted' },
    { outcome: 'refused', code: 'not-a-member', message: 'Zoë\n\u2028 is "not" in it.' },
    { outcome: 'accepted', groups: Array(100).fill('sip:too-long-for-a-bucket@fire.example') },
  ]
  const sizeOf = (rows) => JSON.stringify([...rows.all({ name: 'packedReceipts' })]).length

  test('each is found with its own answer until its time is up, and then takes no room', () => {
    // Some thirty pairs of these share a bucket.
    const kept = Array.from({ length: 2000 }, (_, second) => ({
      answer: answers[second % 3],
      digest: second.toString(16).padStart(32, '0'),
      until: timeAt(second + 3600),
    }))
    const rows = new Rows()
    kept.forEach((receipt, n) => keepReceipt(rows, { by, id: `id ${n}` }, receipt, timeAt(n)))
    for (const seconds of [2000, 4600, 5600]) {
      sweepReceipts(rows, timeAt(seconds))
      const found = kept.map((_, n) => receiptFor({ by, id: `id ${n}` }, rows, timeAt(seconds)))
      expect(found).toMatchObject(kept.map((one, n) => (n + 3600 > seconds ? one : undefined)))
      expect(receiptFor({ by: 'sip:other@fire.example', id: 'id 1999' }, rows, '')).toBeUndefined()
    }
    expect([...rows.collections.values()].map(({ size }) => size)).toEqual([0, 0])
  })

  test('an ID that is used again after its time has the new answer, and leaves no old one', () => {
    const rows = new Rows()
    const sizes = [0, 1, 2, 0].map((kind, round) => {
      const receipt = { answer: answers[kind], digest: `d${round}`, until: timeAt(round + 1) }
      keepReceipt(rows, { by, id: 'same' }, receipt, timeAt(round))
      expect(receiptFor({ by, id: 'same' }, rows, timeAt(round))).toMatchObject(receipt)
      return sizeOf(rows)
    })
    expect(sizes[3]).toBe(sizes[0])
  })
})
