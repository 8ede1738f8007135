import { resembles } from '../../../src/domain/codec/resembles.js'

test.each(['prority', 'priorityy', 'priorety', 'priortiy', 'Priority', 'priority_', 'prioritys'])(
  '%s is taken for a slip for priority',
  (typed) => expect(resembles(typed, 'priority')).toBe(true),
)

test.each([
  ['prorty', 'priority'],
  ['security', 'priority'],
  ['ie', 'id'],
  ['game', 'name'],
])('%s is not taken for a slip for %s', (typed, meant) =>
  expect(resembles(typed, meant)).toBe(false),
)

test('a name of five letters bears a slip, and a shorter one only its plural', () => {
  expect([resembles('grup', 'group'), resembles('users', 'user')]).toEqual([true, true])
})
