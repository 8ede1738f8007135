// Why TLS fails, and which option mends it. gRPC gives OpenSSL's reasons only as text.
import { X509Certificate, createPrivateKey } from 'node:crypto'
import { readFileSync } from 'node:fs'
import { isIP } from 'node:net'
import { connect } from 'node:tls'
import { McRegroupError, messageOf } from '../../domain/errors.js'

/** Waiting does not mend it. */
export class TlsFault extends McRegroupError {
  constructor(server: string, fault: string, cause: unknown) {
    super('store-unreachable', `${server} ${fault}.`, { cause })
  }
}

const ofCertificates: readonly (readonly [RegExp, string])[] = [
  [
    /self.signed certificate|unable to (get (local )?issuer|verify the first)|certificate signature failure/i,
    'has a certificate from a CA that is not trusted. Name the file of the CA that signed it with tlsCAFile in the connection string',
  ],
  [
    /does not match certificate|ALTNAME_INVALID/i,
    "has a certificate for another name. The hosts in the connection string, and those that the nodes advertise to clients, must be among the certificate's names",
  ],
  [
    /certificate has expired|certificate is not yet valid/i,
    "has a certificate that has expired or is not valid yet. Check this host's clock, the node's certificate, and the CA in tlsCAFile",
  ],
]
const noTls =
  /wrong version number|packet length too long|ssl3_get_record|tls_validate_record_header/i

const certificateFaultIn = (text: string): string | undefined =>
  ofCertificates.find(([pattern]) => pattern.test(text))?.[1]

/** What follows the server's name in a message. */
export function tlsFaultIn(text: string): string | undefined {
  if (noTls.test(text))
    return 'does not use TLS. Give the server a certificate or, if it is meant to run insecure, put tls=false in the connection string'
  return certificateFaultIn(text)
}

/** The client says only that a file was not found, and takes one that is no PEM for an unknown CA. */
export function checkTlsFiles(files: Readonly<Record<string, string | undefined>>): void {
  for (const [option, path] of Object.entries(files)) {
    if (path === undefined) continue
    const kind = option === 'userKeyFile' ? 'key' : 'certificate'
    try {
      const text = readFileSync(decodeURIComponent(path), 'utf8')
      if (kind === 'key') createPrivateKey(text)
      else new X509Certificate(text)
    } catch (error) {
      const { syscall, code } = error as NodeJS.ErrnoException
      const fault = syscall ? `cannot be read (${code})` : `holds no ${kind} in PEM form`
      const message = `The ${kind} file that ${option} names in the EventStoreDB connection string ${fault}.`
      throw new McRegroupError('invalid-input', message)
    }
  }
}

/** A server that expects TLS just hangs up on a client without it, so only a handshake can tell. */
export async function blameMissingTls(
  error: unknown,
  server: { readonly name: string; readonly timeoutMs: number },
  plainHosts: readonly string[],
): Promise<unknown> {
  if ((error as McRegroupError).code !== 'store-unreachable') return error
  const answers = await Promise.all(plainHosts.map((host) => usesTls(host, server.timeoutMs)))
  if (!answers.includes(true)) return error
  const fault =
    'uses TLS. Take tls=false out of the connection string, and name the file of its CA with tlsCAFile'
  return new TlsFault(server.name, fault, error)
}

function usesTls(address: string, timeoutMs: number): Promise<boolean> {
  const [, host = '', port] = /^(.*):(\d+)$/.exec(address) ?? []
  const servername = isIP(host) ? undefined : host
  const socket = connect({ host, port: Number(port), servername, ALPNProtocols: ['h2'] })
  return new Promise<boolean>((resolve) => {
    socket.setTimeout(timeoutMs, () => resolve(false))
    socket.on('secureConnect', () => resolve(true))
    socket.on('error', (error) => resolve(certificateFaultIn(messageOf(error)) !== undefined))
  }).finally(() => socket.destroy())
}
