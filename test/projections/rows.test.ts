import fc from 'fast-check'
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
