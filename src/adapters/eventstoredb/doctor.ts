// What endangers a cluster's systems, as far as the connection and the streams' metadata show it.
import type { McRegroupError } from '../../domain/errors.js'
import { listInWords } from '../../projections/history/words.js'
import { type StoreWarning, systemOf } from '../../runtime/log/store.js'
import { type FullAcl, defaultAcl, openAcl } from './accounts.js'
import { everyone, widerRights } from './acl.js'
import { parseConnectionString } from './connection-string.js'
import { type Cluster, openCluster } from './eventstoredb-store.js'
import { type Metadata, type Right, readMetadata, unlessDenied } from './metadata.js'
import { openingOf, snapshotsOf } from './names.js'
import { notChecked, retentionWarnings } from './retention.js'
import { lastVisible } from './snapshots.js'

export interface Examined {
  /** The streams of the systems that were looked at, with or without events. */
  readonly streams: readonly string[]
  readonly findings: readonly StoreWarning[]
}

const verbs: Partial<Record<Right, string>> = {
  $r: 'read',
  $w: 'append to',
  $d: 'delete',
  $mw: 'change the ACL of',
}

export async function examineCluster(connection: string, only?: string): Promise<Examined> {
  const cluster = await openCluster(connection, { readOnly: true })
  try {
    const doctor = new Doctor(cluster, await defaultAcl(cluster.server).catch(unlessDenied))
    const streams = await doctor.examine(only)
    return { streams, findings: [...connectionFindings(connection), ...doctor.findings] }
  } finally {
    await cluster.server.close()
  }
}

/** For a stream that has just been written. Without TLS, no ACL would close it. */
export async function whyOpen(
  connection: string,
  stream: string,
): Promise<StoreWarning | undefined> {
  if (!parseConnectionString(connection).hasTls) return undefined
  const { findings } = await examineCluster(connection, stream)
  return findings.find(({ code }) => code === 'open-to-all')
}

function connectionFindings(connection: string): StoreWarning[] {
  const { hasTls, credentials } = parseConnectionString(connection)
  if (!hasTls) {
    const message =
      'The server has no TLS. It then asks for no password and applies no ACL: whoever reaches it reads and writes everything.'
    const cure = 'Give the nodes certificates, turn their Insecure off, and take tls=false out.'
    return [{ code: 'no-tls', message, cure }]
  }
  if (credentials?.password !== 'changeit') return []
  const message = 'This user still has the password that every new server comes with.'
  return [{ code: 'default-password', message, cure: 'Change it, for both admin and ops.' }]
}

class Doctor {
  readonly findings: StoreWarning[] = []

  constructor(
    private readonly cluster: Cluster,
    /** Unknown to a user who is no administrator. */
    private readonly defaults: FullAcl | undefined,
  ) {}

  async examine(only?: string): Promise<string[]> {
    const { server, names, catalogue } = this.cluster
    const whole = await catalogue.names().catch((error: McRegroupError) => {
      if (error.code !== 'history-incomplete') throw error
    })
    const listed = whole ?? []
    let logs = listed
    if (only) {
      const log = names.log(only)
      const isThere = listed.includes(log) || (await lastVisible(server, log)) !== undefined
      logs = isThere ? [log] : []
    }
    for (const log of logs) await this.examineSystem(log, !whole || whole.includes(log))
    await this.examineCatalogue(listed)
    if (!whole) this.findings.push(listDamaged(names.catalogue))
    return logs.map((log) => names.stream(log))
  }

  private async examineSystem(log: string, isListed: boolean): Promise<void> {
    const { server, names } = this.cluster
    const cure = provisionCure(systemOf(names.stream(log)))
    if (!isListed) {
      const message = `${log} is not in ${names.catalogue}, so audits and backups pass it over.`
      this.findings.push({ code: 'not-listed', message, cure })
    }
    const metadata = await this.metadataOf(log)
    if (!metadata) return
    this.checkClosed(log, metadata, cure)
    this.findings.push(...retentionWarnings(log, metadata))

    const opening = openingOf(log)
    const hasOpening = metadata.archivedBefore > 0
    for (const other of hasOpening ? [snapshotsOf(log), opening] : [snapshotsOf(log)]) {
      const ofOther = await this.metadataOf(other)
      if (!ofOther) continue
      const wider = widerRights(this.aclOf(metadata), this.aclOf(ofOther))
      if (this.checkClosed(other, ofOther, cure) && wider.length > 0) {
        const message = `${other} holds the same personal data as ${log}, and gives ${listInWords(wider)} to more users.`
        this.findings.push({ code: 'more-open-than-log', message, cure })
      }
      // Snapshots are a cache. An opening state is not, though $tb prunes the older ones.
      if (other !== opening) continue
      const isPruned = (await lastVisible(server, other)) !== undefined
      const archivedBefore = isPruned ? Infinity : 0
      this.findings.push(...retentionWarnings(other, { ...ofOther, archivedBefore }))
    }
  }

  private async examineCatalogue(listed: readonly string[]): Promise<void> {
    const { server, names } = this.cluster
    const metadata = await this.metadataOf(names.catalogue)
    if (!metadata) return
    this.findings.push(...retentionWarnings(names.catalogue, metadata))
    if (listed.length === 0) return
    // While a system is open to all, so must the list be. That system is the finding.
    let isNeeded = false
    for (const log of listed) {
      const ofLog = await readMetadata(server, log).catch(() => undefined)
      isNeeded ||= ofLog !== undefined && this.aclOf(ofLog).$r.includes(everyone)
    }
    const acl = isNeeded ? { ...metadata.acl, $r: [] } : metadata.acl
    this.checkClosed(names.catalogue, { ...metadata, acl }, provisionCure('ID'))
  }

  private async metadataOf(stream: string): Promise<Metadata | undefined> {
    try {
      const metadata = await readMetadata(this.cluster.server, stream)
      if (metadata.malformed) {
        const message = `The server cannot read ${metadata.malformed} in the metadata of ${stream}, and so ignores all of it, the ACL too.`
        this.findings.push({ code: 'malformed-metadata', message, cure: 'Correct or remove it.' })
      }
      return metadata
    } catch (error) {
      const { code } = error as McRegroupError
      if (code !== 'store-denied' && code !== 'history-incomplete') throw error
      this.findings.push(code === 'store-denied' ? notChecked(stream) : tombstoned(stream))
      return undefined
    }
  }

  private aclOf({ acl }: Metadata): FullAcl {
    return { ...(this.defaults ?? openAcl), ...acl }
  }

  /** True if it is. */
  private checkClosed(stream: string, metadata: Metadata, cure: string): boolean {
    const acl = this.aclOf(metadata)
    const open = Object.entries(verbs).filter(([right]) => acl[right as Right].includes(everyone))
    if (open.length === 0) return true
    const isSure = this.defaults ?? open.every(([right]) => right in metadata.acl)
    const unless = isSure ? '' : ", unless the server's default ACL has been changed"
    const what = listInWords(open.map(([, verb]) => verb))
    const message = `Every user who can log in may ${what} ${stream}${unless}.`
    this.findings.push({ code: 'open-to-all', message, cure })
    return false
  }
}

function provisionCure(system: string): string {
  return `As an administrator, run mc-regroup provision --store STORE --system ${system} --writer NAME --reader NAME.`
}

function tombstoned(stream: string): StoreWarning {
  return {
    code: 'deleted-for-good',
    message: `${stream} was hard-deleted, and its name can never be used again.`,
    cure: 'Provision a new streamPrefix, and copy or restore the system to it.',
  }
}

function listDamaged(catalogue: string): StoreWarning {
  return {
    code: 'list-damaged',
    message: `${catalogue} has lost its start, so no command finds a system without --system.`,
    cure: 'If provision --unhide does not bring it back, copy each system by name to a new streamPrefix.',
  }
}
