// Conditional requests (RFC 9110 13). `etag` is undefined where there is no document.
import { Halt, problem, unavailable } from '../problems.js'

export function mustMeetConditions({ headers, method }: Request, etag: string | undefined): void {
  const [ifMatch, ifNoneMatch] = ['If-Match', 'If-None-Match'].map((name) =>
    headers
      .get(name)
      ?.split(',')
      .map((tag) => tag.trim()),
  )
  const holds = (tag: string): boolean => etag !== undefined && (tag === '*' || tag === etag)
  if (ifMatch && !ifMatch.some(holds)) throw failed('If-Match')
  if (etag === undefined || !ifNoneMatch?.some((tag) => holds(tag.replace(/^W\//, '')))) return
  if (method !== 'GET' && method !== 'HEAD') throw failed('If-None-Match')
  throw new Halt(new Response(null, { status: 304, headers: { ETag: etag } }))
}

function failed(header: string): Halt {
  return problem(412, 'precondition-failed', `The condition in ${header} does not hold.`)
}

const maxAttempts = 16

/**
 * A write names the state that its conditions were checked on, and the system refuses it if another
 * writer came first. `attempt` then gives undefined, and everything is checked again.
 */
export async function untilUncontested(
  attempt: () => Promise<Response | undefined>,
): Promise<Response> {
  for (let count = 0; count < maxAttempts; count++) {
    const response = await attempt()
    if (response) return response
  }
  throw unavailable('contention', 'Others keep changing the document. Nothing was changed.')
}
