// One request to another server. No error from here holds the token, the address or the response.
export interface Destination {
  readonly url: string
  readonly token?: string
  readonly timeoutMs: number
  readonly signal?: AbortSignal
}

export interface Sent {
  readonly method: 'POST' | 'DELETE'
  readonly body?: { readonly type: string; readonly text: string }
  /** Of the response's body. Without it, that is not read. */
  readonly maxBytes?: number
}

export interface Received {
  readonly status: number
  readonly body: Uint8Array
}

/** Resolves on a 2xx. */
export async function postJson(value: object, destination: Destination): Promise<void> {
  const body = { type: 'application/json', text: JSON.stringify(value) }
  const { status } = await request({ method: 'POST', body }, destination)
  if (status >= 300) throw new Error(`the answer was HTTP ${status}`)
}

/** A redirect is not followed: that could hand the message to another. */
export async function request(sent: Sent, destination: Destination): Promise<Received> {
  const { method, body, maxBytes } = sent
  const { url, token, timeoutMs, signal } = destination
  const fault = token === undefined ? undefined : faultOfToken(token)
  if (fault) throw new Error(`the token ${fault}`)

  const attempt = new AbortController()
  const giveUp = (): void => attempt.abort()
  const timer = setTimeout(giveUp, timeoutMs)
  signal?.addEventListener('abort', giveUp)
  if (signal?.aborted) giveUp()
  const outcome = await fetch(url, {
    method,
    headers: {
      ...(body && { 'Content-Type': body.type }),
      ...(token !== undefined && { Authorization: `Bearer ${token}` }),
    },
    body: body?.text,
    redirect: 'manual',
    signal: attempt.signal,
  })
    .then((response) => receive(response, maxBytes))
    .catch((error: { cause?: { code?: string } } | undefined) => {
      if (signal?.aborted) return 'the attempt was given up'
      if (attempt.signal.aborted) return `no answer within ${timeoutMs} ms`
      return `no connection (${error?.cause?.code ?? 'cause unknown'})`
    })
  clearTimeout(timer)
  signal?.removeEventListener('abort', giveUp)
  if (typeof outcome === 'string') throw new Error(outcome)
  return outcome
}

async function receive({ status, body }: Response, maxBytes?: number): Promise<Received | string> {
  const chunks: Uint8Array[] = []
  if (maxBytes === undefined) body?.cancel().catch(() => undefined)
  else {
    let size = 0
    for await (const chunk of (body ?? []) as AsyncIterable<Uint8Array>) {
      size += chunk.length
      if (size > maxBytes) return `the answer was over ${maxBytes} bytes`
      chunks.push(chunk)
    }
  }
  return { status, body: Buffer.concat(chunks) }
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
