import { McRegroupError, coded, messageOf } from '../../src/domain/errors.js'

test('an error says that nothing took effect, unless it is told otherwise', () => {
  const plain = new McRegroupError('closed', 'Closed.')
  expect(plain).toMatchObject({ name: 'McRegroupError', code: 'closed', mayHaveTakenEffect: false })
  expect(plain.revision).toBeUndefined()
  expect('cause' in plain).toBe(false)
  const details = { cause: 'Timeout', mayHaveTakenEffect: true, revision: 0 }
  expect(new McRegroupError('outcome-unknown', 'Lost.', details)).toMatchObject(details)
})

test('an error of ours keeps its code, and any other becomes the cause of one', () => {
  const ours = new McRegroupError('store-full', 'Full.')
  expect(coded(ours, 'internal')).toBe(ours)
  const cause = new TypeError('Broken.')
  expect(coded(cause, 'internal')).toMatchObject({ code: 'internal', message: 'Broken.', cause })
})

test('whatever was thrown has a message', () => {
  expect([{ message: 'Down' }, 'Down', 503, undefined].map(messageOf)).toEqual([
    'Down',
    'Down',
    '503',
    'undefined',
  ])
})
