import type { Socket } from 'node:net'
import { MAX_SEND_LENGTH } from '../../router/addon.js'
import { loadAddon } from '../../router/load-addon.js'

/** Gathers what is to be written to a socket, and writes it with one system call. */
export class Output {
  private text = ''
  private isAscii = true
  /** What came before `text`, if any of it is bytes. */
  private chunks: (string | Uint8Array)[] | undefined = undefined
  private chunkSize = 0
  /** -1 where only Node can write: over TLS, and on Windows. */
  private readonly descriptor: number
  private readonly send = loadAddon().addon!.send

  constructor(private readonly socket: Socket) {
    const { _handle: handle, encrypted } = socket as {
      _handle?: { fd?: number }
      encrypted?: boolean
    }
    this.descriptor = encrypted ? -1 : (handle?.fd ?? -1)
  }

  /** About how many bytes have gathered. */
  get size(): number {
    return this.text.length + this.chunkSize
  }

  /** Strings are written as UTF-8. */
  add(output: string | Uint8Array, isAscii: boolean): void {
    if (typeof output === 'string') {
      this.text += output
      if (!isAscii) this.isAscii = false
      return
    }
    this.chunks ??= []
    if (this.text !== '') this.chunks.push(this.text)
    this.chunks.push(output)
    this.chunkSize += this.text.length + output.length
    this.text = ''
  }

  flush(): void {
    const { socket, text, isAscii, chunks } = this
    if (text === '' && chunks === undefined) return
    this.text = ''
    this.isAscii = true
    this.chunks = undefined
    this.chunkSize = 0
    // This also shows that the descriptor is still this socket's.
    if (!socket.writable) return

    // Latin-1 is a plain copy, where UTF-8 is a pass over every character.
    const encoding = isAscii ? 'latin1' : 'utf8'
    if (chunks !== undefined) {
      socket.cork()
      for (const chunk of chunks) socket.write(chunk, encoding)
      if (text !== '') socket.write(text, encoding)
      socket.uncork()
    } else if (
      this.descriptor < 0 ||
      text.length > MAX_SEND_LENGTH ||
      socket.writableLength !== 0
    ) {
      socket.write(text, encoding)
    } else {
      // Nothing is queued, so the text can skip the stream and its request object.
      const sent = this.send(this.descriptor, text, isAscii)
      if (sent !== undefined) socket.write(Buffer.from(text).subarray(sent))
    }
  }
}
