// One POST to another server. No error from here holds the token, the address or the response.
export interface Destination {
  readonly url: string
  readonly token?: string
  readonly timeoutMs: number
  readonly signal?: AbortSignal
}

/** Resolves on a 2xx. A redirect is a failure: following it could hand the message to another. */
export async function postJson(body: object, destination: Destination): Promise<void> {
  const { url, token, timeoutMs, signal } = destination
  const fault = token === undefined ? undefined : faultOfToken(token)
  if (fault) throw new Error(`the token ${fault}`)

  const attempt = new AbortController()
  const giveUp = (): void => attempt.abort()
  const timer = setTimeout(giveUp, timeoutMs)
  signal?.addEventListener('abort', giveUp)
  if (signal?.aborted) giveUp()
  const outcome = await fetch(url, {
    method: 'POST',
    headers: {
      'Content-Type': 'application/json',
      ...(token !== undefined && { Authorization: `Bearer ${token}` }),
    },
    body: JSON.stringify(body),
    redirect: 'manual',
    signal: attempt.signal,
  }).then(
    (response) => {
      response.body?.cancel().catch(() => undefined)
      return response.ok ? undefined : `the answer was HTTP ${response.status}`
    },
    (error: { cause?: { code?: string } } | undefined) => {
      if (signal?.aborted) return 'the attempt was given up'
      if (attempt.signal.aborted) return `no answer within ${timeoutMs} ms`
      return `no connection (${error?.cause?.code ?? 'cause unknown'})`
    },
  )
  clearTimeout(timer)
  signal?.removeEventListener('abort', giveUp)
  if (outcome !== undefined) throw new Error(outcome)
}

export function faultOfToken(token: unknown): string | undefined {
  if (typeof token === 'string' && /^[!-~]+$/.test(token)) return undefined
  return 'must be text of visible ASCII characters, without spaces'
}

export function faultOfUrl(url: unknown): string | undefined {
  const parsed = typeof url === 'string' && URL.canParse(url) ? new URL(url) : undefined
  if (!parsed || !/^https?:$/.test(parsed.protocol)) return 'must be an http: or https: URL'
  return parsed.username || parsed.password ? 'must hold no user name or password' : undefined
}
