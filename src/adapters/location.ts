/** The scheme of a URL, in lower case. A path has none, even with a Windows drive letter. */
export function schemeOf(location: string): string | undefined {
  return /^\s*["']?([a-z][a-z\d+.-]+):\/\//i.exec(location)?.[1]?.toLowerCase()
}

/** Also true of a connection string with a mistyped scheme, which must not be shown as a path. */
export function looksLikeUrl(location: string): boolean {
  const mistyped = /^\s*(esdb|kurrentdb)(\+\w+)?(:|\/\/)/i
  const login = /^[^/\\:]{2,}:[^@]*@/
  return location.includes('://') || mistyped.test(location) || login.test(location)
}

/** A path as it is; of a URL only the scheme and the hosts. */
export function printableLocation(location: string): string {
  if (!looksLikeUrl(location)) return location
  const scheme = schemeOf(location)
  if (scheme === undefined) return '(a malformed URL)'
  const rest = location.slice(location.indexOf('://') + 3).trim()
  const at = rest.lastIndexOf('@')
  // After a "?", an "@" may end a password or be part of an option, so neither side is safe.
  const isAmbiguous = rest.slice(0, at + 1).includes('?')
  const hostAndPort = /^[\w.-]+(:\d{1,5})?$/
  const [authority = ''] = rest.slice(at + 1).split(/[/?]/)
  const isSafe = !isAmbiguous && authority.split(',').every((host) => hostAndPort.test(host))
  return `${scheme}://${isSafe ? authority : '…'}`
}
