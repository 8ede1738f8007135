import { decode } from '../../../src/domain/codec/decode.js'

/** What a codec makes of the input. Whatever it gives, its type guard must accept. */
export function read(codec, input) {
  const result = decode(codec, input)
  expect(result.left).toBeUndefined()
  expect(codec.is(result.right)).toBe(true)
  return result.right
}

/** Why a codec refuses the input. Its type guard must refuse it too. */
export function fault(codec, input) {
  const result = decode(codec, input)
  expect(result.right).toBeUndefined()
  expect(codec.is(input)).toBe(false)
  return result.left
}
