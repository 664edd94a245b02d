// A child process that answers on the sockets that it is sent.
process.on('message', (_, socket) => {
  socket.on('data', (text) => socket.write(`the child got ${text}`)).on('error', () => {})
})
