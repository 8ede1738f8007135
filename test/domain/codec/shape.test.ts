import * as t from 'io-ts'
import { Uri } from '../../../src/domain/codec/ids.js'
import { schemaOf } from '../../../src/domain/codec/shape.js'
import { list, struct } from '../../../src/domain/codec/struct.js'
import { flag, integer, matching, oneOf, scalar, text } from '../../../src/domain/codec/values.js'

const inline = (codec) => schemaOf(codec, inline)
const boolean = { type: 'boolean' }
const object = { type: 'object', additionalProperties: false }
const described = { type: 'string', description: 'hex' }

test.each([
  ['text', text(9), { type: 'string', maxLength: 9 }],
  ['non-empty text', text(9, 1), { type: 'string', minLength: 1, maxLength: 9 }],
  ['a number', integer(0, 255), { type: 'integer', minimum: 0, maximum: 255 }],
  ['a choice', oneOf('a', 'b'), { enum: ['a', 'b'] }],
  ['a URI', Uri, { type: 'string', description: 'a sip: or tel: URI', maxLength: 255 }],
  ['a pattern', matching('hex', /^[a-f]$/), { ...described, pattern: '^[a-f]$' }],
  ['a pattern with flags', matching('hex', /^[a-f]$/i), described],
  ['a pattern that is tidied for', matching('hex', /^[a-f]$/, (s) => s.trim()), described],
  ['a list', list(flag), { type: 'array', items: boolean }],
  [
    'a bounded list',
    list(flag, { min: 1, max: 2 }),
    { type: 'array', items: boolean, minItems: 1, maxItems: 2 },
  ],
  [
    'an object',
    struct({ a: flag }, { b: flag }),
    { ...object, properties: { a: boolean, b: boolean }, required: ['a'] },
  ],
  ['an empty object', struct({}), { ...object, properties: {} }],
  ['a union', t.union([flag, oneOf(1)]), { anyOf: [boolean, { enum: [1] }] }],
  ['anything else', scalar('a clock', () => true), { description: 'a clock' }],
])('the JSON Schema of %s takes all that the codec takes', (_, codec, schema) => {
  expect(inline(codec)).toStrictEqual(schema)
})
