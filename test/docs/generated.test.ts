import codes from '../../scripts/codes.js'
import { referencePage } from '../../scripts/reference.js'
import { schemaOf } from '../../src/domain/codec/shape.js'
import { RefusalCode } from '../../src/domain/events/answers.js'
import { read } from './pages.js'

test('the reference is that of the code; else run npm run api', () => {
  const unpadded = (text) => text.trim().replace(/ +/g, ' ').replace(/-+/g, '-')
  expect(unpadded(read('docs/reference.md'))).toBe(unpadded(referencePage()))
})

test('the reference explains each refusal code, and no other', () => {
  expect(Object.keys(codes).sort()).toEqual(schemaOf(RefusalCode).enum.toSorted())
})
