import { decodeByType, decodeOrThrow } from '../../../src/domain/codec/decode.js'
import { Uri } from '../../../src/domain/codec/ids.js'
import { list, struct } from '../../../src/domain/codec/struct.js'
import { tagged } from '../../../src/domain/codec/tagged.js'
import { flag, text } from '../../../src/domain/codec/values.js'
import { fault, read } from './reading.js'

const user = 'sip:engine-7@fire.example'
const Crew = struct(
  { name: text() },
  { protectMedia: flag, members: list(struct({ user: Uri }), { min: 1, max: 2 }) },
)

describe('an object', () => {
  test('is read into a tidied copy, and the input is left alone', () => {
    const input = { name: 'A', protectMedia: undefined, members: [{ user: 'SIP:a@B' }] }
    expect(read(Crew, input)).toStrictEqual({ name: 'A', members: [{ user: 'sip:a@b' }] })
    expect(input.members).toEqual([{ user: 'SIP:a@B' }])
  })

  test('takes an undefined field as an absent one', () => {
    expect(Crew.is({ name: 'A', protectMedia: undefined, other: undefined })).toBe(true)
    expect(fault(Crew, { name: undefined })).toEqual({
      field: 'name',
      path: ['name'],
      message: 'name is missing.',
    })
  })

  test.each([
    ['protect_media', 'protectMedia'],
    ['ProtectMedia', 'protectMedia'],
    ['member', 'members'],
    ['names', 'name'],
  ])('refuses the misspelt field %s, and suggests %s', (written, meant) => {
    expect(fault(Crew, { name: 'A', [written]: false }).message).toBe(
      `${written} is not a known field; did you mean ${meant}?`,
    )
  })

  test.each(['colour', 'sname', '__proto__', 'constructor'])('refuses the field %s', (key) => {
    expect(fault(Crew, JSON.parse(`{ "name": "A", "${key}": {} }`)).message).toBe(
      `${key} is not a known field; known are name, protectMedia, members.`,
    )
  })

  test('quotes only the start of a long field name, in whole characters', () => {
    const { field } = fault(Crew, { ['a'.repeat(79) + '🚒'.repeat(500)]: 1 })
    expect(field).toBe(`${'a'.repeat(79)}\ufffd`)
  })

  test.each([
    [null, 'null'],
    [undefined, 'undefined'],
    [[], 'a list'],
    [7, '7'],
    [new Map([['protectMedia', false]]), 'a Map'],
    [Promise.resolve({}), 'a Promise'],
    [new Error('No.'), 'an Error'],
    [/x/, 'a RegExp'],
    [() => {}, 'a function'],
    ['a'.repeat(60), `"${'a'.repeat(60)}"`],
    ['a'.repeat(61), `"${'a'.repeat(60)}…"`],
  ])('is not %p', (input, shown) => {
    expect(fault(struct({}), input)).toEqual({
      field: '',
      path: [],
      message: `The value must be an object, not ${shown}.`,
    })
  })

  test('does not take null for an absent field', () => {
    expect(fault(Crew, { name: 'A', protectMedia: null }).field).toBe('protectMedia')
  })
})

describe('a list', () => {
  test('names the entry at fault', () => {
    expect(fault(Crew, { name: 'A', members: [{ user }, { user: '' }] })).toMatchObject({
      field: 'members[1].user',
      path: ['members', 1, 'user'],
    })
    expect(fault(list(struct({ user: Uri })), [{}]).field).toBe('[0].user')
  })

  test('keeps to its bounds', () => {
    const ofLength = (length) => ({ name: 'A', members: Array(length).fill({ user }) })
    expect(fault(Crew, ofLength(0)).message).toBe('members needs 1 or more entries.')
    expect(read(Crew, ofLength(1)).members).toHaveLength(1)
    expect(read(Crew, ofLength(2)).members).toHaveLength(2)
    expect(fault(Crew, ofLength(3)).message).toBe('members has more than 2 entries.')
  })

  test('refuses a hole, and anything that only looks like a list', () => {
    expect(fault(list(flag), Array(1)).field).toBe('[0]')
    expect(fault(list(flag), { length: 0 }).message).toBe(
      'The value must be a list, not an object.',
    )
  })
})

describe('a tagged value', () => {
  const codecs = tagged({ Join: [{ user: Uri }], Leave: [{}, { quietly: flag }] })
  const decoded = (input) => decodeByType(codecs, input)

  test('is read by the codec of its type', () => {
    expect(decoded({ type: 'Leave', quietly: true }).right).toEqual({
      type: 'Leave',
      quietly: true,
    })
    expect(decoded({ type: 'Join' }).left.message).toBe('user is missing.')
  })

  test.each(['join', 'toString', ['Join'], undefined])('cannot have the type %p', (type) => {
    expect(decoded({ type, user }).left).toMatchObject({
      field: 'type',
      message: expect.stringContaining('type must be one of Join, Leave, not '),
    })
  })

  test('must be an object', () => {
    expect(decoded('Join').left.message).toBe('The value must be an object, not "Join".')
  })
})

test('a bad argument throws a coded error that names it', () => {
  expect(decodeOrThrow(flag, false, 'the options')).toBe(false)
  expect(() => decodeOrThrow(Crew, {}, 'the options')).toThrow(
    expect.objectContaining({ code: 'invalid-input', message: 'In the options: name is missing.' }),
  )
})
