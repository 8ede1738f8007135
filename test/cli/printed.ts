// Runs a command's function in this process, which costs far less than starting another.
import type { Ended } from '../support/cli.js'

export async function printed(command: () => unknown): Promise<Ended> {
  const output = { stdout: '', stderr: '' }
  const spies = (['stdout', 'stderr'] as const).map((name) =>
    jest.spyOn(process[name], 'write').mockImplementation((text) => {
      output[name] += text
      return true
    }),
  )
  try {
    await command()
    return { status: Number(process.exitCode ?? 0), ...output }
  } finally {
    process.exitCode = 0
    for (const spy of spies) spy.mockRestore()
  }
}

/** A small group document. `inner` goes after the member list, from line 5. */
export const groupXml = (local, users, inner = '') =>
  `<group xmlns="urn:oma:xml:poc:list-service" xmlns:gi="urn:3gpp:ns:mcpttGroupInfo:1.0"
  xmlns:oxe="urn:oma:xml:xdm:extensions"><list-service uri="sip:${local}@fire.example">
<oxe:supported-services><oxe:service enabler="urn:urn-7:3gpp-service.ims.icsi.mcptt"/></oxe:supported-services>
${users ? `<list>${users.map((user) => `<entry uri="sip:${user}@fire.example"/>`).join('')}</list>` : ''}
${inner}</list-service></group>`
