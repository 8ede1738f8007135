import { configure } from 'safe-stable-stringify'

/** RFC 8785 text of plain JSON: keys in UTF-16 order, numbers and strings as ECMAScript has them. */
export const canonical: (value: object) => string = configure({
  circularValue: TypeError,
  bigint: false,
})
