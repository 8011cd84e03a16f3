//! The adapters for tokio, in a small server on loopback.

use std::io;

use ranza::{AsyncDecoder, AsyncEncoder, DecodeOptions, Error};
use tokio::io::{AsyncBufReadExt, AsyncRead, AsyncReadExt, AsyncWrite, AsyncWriteExt, BufReader};
use tokio::net::{TcpListener, TcpStream};

use crate::flushes::{lines, log};
use crate::{compress, data, level};

fn run<T>(work: impl Future<Output = io::Result<T>>) -> T {
    let runtime = tokio::runtime::Builder::new_current_thread().enable_io().build().unwrap();
    runtime.block_on(work).unwrap()
}

fn wrap<R, W>((reader, writer): (R, W)) -> io::Result<(BufReader<AsyncDecoder<R>>, AsyncEncoder<W>)>
where
    R: AsyncRead + Unpin,
    W: AsyncWrite + Unpin,
{
    let reader = AsyncDecoder::new(reader, &DecodeOptions::new().threads(1))?;
    let writer = AsyncEncoder::new(writer, &level(3).chunk_size(256 << 10).threads(1))?;
    Ok((BufReader::new(reader), writer))
}

/// Answers each line with its capitals.
async fn serve(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let ((mut reader, mut writer), mut line) = (wrap(socket.into_split())?, Vec::new());
    while reader.read_until(b'\n', &mut line).await? > 0 {
        writer.write_all(&std::mem::take(&mut line).to_ascii_uppercase()).await?;
        writer.flush().await?;
    }
    writer.shutdown().await
}

async fn converse(socket: TcpStream) -> io::Result<()> {
    socket.set_nodelay(true)?;
    let (mut reader, mut writer) = wrap(socket.into_split())?;
    let long = [data::dna(600_000, 1), vec![b'\n']].concat();
    for line in lines(&[log(20), long, log(20)].concat()) {
        writer.write_all(line).await?;
        writer.flush().await?;
        let mut answer = Vec::new();
        reader.read_until(b'\n', &mut answer).await?;
        assert!(answer == line.to_ascii_uppercase());
    }
    writer.shutdown().await?;
    assert_eq!(reader.read(&mut [0]).await?, 0);
    Ok(())
}

#[test]
fn a_server_on_one_thread_answers_each_line_of_several_clients() {
    run(async {
        let (listener, mut tasks) = (TcpListener::bind("127.0.0.1:0").await?, Vec::new());
        for _ in 0..4 {
            tasks.push(tokio::spawn(converse(TcpStream::connect(listener.local_addr()?).await?)));
            tasks.push(tokio::spawn(serve(listener.accept().await?.0)));
        }
        for task in tasks {
            task.await??;
        }
        Ok(())
    })
}

#[test]
fn a_narrow_pipe_carries_the_one_call_frame_and_a_drop_is_not_its_end() {
    let (src, options) = (data::text(100_000, 1), level(2).chunk_size(8192));
    for finishes in [true, false] {
        let (near, mut far) = tokio::io::duplex(61);
        let (mut encoder, sent) = (AsyncEncoder::new(near, &options).unwrap(), src.clone());
        let (mut frame, mut decoded) = (Vec::new(), Vec::new());
        let outcome = run(async {
            let sender = tokio::spawn(async move {
                encoder.write_all(&sent).await?;
                if finishes { encoder.shutdown().await } else { encoder.flush().await }
            });
            far.read_to_end(&mut frame).await?;
            sender.await??;
            let mut decoder = AsyncDecoder::new(&frame[..], &DecodeOptions::new())?;
            Ok(decoder.read_to_end(&mut decoded).await.map_err(Error::from))
        });
        assert!(decoded == src);
        match finishes {
            true => assert!(outcome.is_ok() && frame == compress(&src, &options)),
            false => assert!(matches!(outcome, Err(Error::Truncated))),
        }
    }
}
