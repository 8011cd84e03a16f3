// Every part of the interface, in C that is also C++.
#include <ranza.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#define EXPECT(condition)                                                              \
    do {                                                                               \
        if (!(condition)) {                                                            \
            fprintf(stderr, "line %d: %s: %s\n", __LINE__, #condition, ranza_last_error()); \
            exit(1);                                                                   \
        }                                                                              \
    } while (0)
#define CHECK(call) EXPECT((call) == RANZA_OK)

enum { LEN = 200000, CAP = 2 * LEN };
static char text[LEN], coded[CAP], decoded[LEN];

static void expect_text(size_t len) {
    EXPECT(len == LEN && memcmp(decoded, text, LEN) == 0);
    memset(decoded, 0, LEN);
}

static void one_call(void) {
    size_t len, written, cap = ranza_compress_bound(LEN);
    uint64_t size;
    void *frame = malloc(cap);
    CHECK(ranza_compress(frame, cap, &len, text, LEN, 1));
    CHECK(ranza_decoded_size(&size, frame, len));
    EXPECT(ranza_decompress(decoded, 10, &written, frame, len) == RANZA_ERROR_BUFFER_TOO_SMALL);
    CHECK(ranza_decompress(decoded, (size_t)size, &written, frame, len));
    expect_text(written);
    free(frame);
}

static void contexts(ranza_options *options) {
    ranza_compressor *compressor;
    ranza_decompressor *decompressor;
    size_t bound, len, written;
    CHECK(ranza_compressor_new(&compressor, options));
    CHECK(ranza_decompressor_new(&decompressor, options));
    CHECK(ranza_compressor_bound(compressor, &bound, LEN));
    CHECK(ranza_compressor_run(compressor, coded, bound, &len, text, LEN));
    CHECK(ranza_decompressor_run(decompressor, decoded, LEN, &written, coded, len));
    expect_text(written);
    CHECK(ranza_decompressor_range(decompressor, decoded, 10, &written, coded, len, 150000));
    EXPECT(written == 10 && memcmp(decoded, text + 150000, 10) == 0);
    ranza_decompressor_free(decompressor);

    CHECK(ranza_options_set_max_decoded_size(options, LEN - 1));
    CHECK(ranza_decompressor_new(&decompressor, options));
    EXPECT(ranza_decompressor_run(decompressor, decoded, LEN, &written, coded, len) == RANZA_ERROR_LIMIT);
    CHECK(ranza_options_set_max_decoded_size(options, LEN));
    ranza_compressor_free(compressor);
    ranza_decompressor_free(decompressor);
}

static int write_file(void *file, const void *bytes, size_t len) {
    return fwrite(bytes, 1, len, (FILE *)file) != len;
}

static int read_file(void *file, void *bytes, size_t cap, size_t *len) {
    *len = fread(bytes, 1, cap, (FILE *)file);
    return ferror((FILE *)file);
}

static void streams(const ranza_options *options) {
    FILE *file = tmpfile();
    ranza_encoder *encoder;
    ranza_decoder *decoder;
    size_t total = 0, written;
    CHECK(ranza_encoder_new(&encoder, options, write_file, file));
    CHECK(ranza_encoder_write(encoder, text, 1000));
    CHECK(ranza_encoder_flush(encoder));
    CHECK(ranza_encoder_write(encoder, text + 1000, LEN - 1000));
    CHECK(ranza_encoder_finish(encoder));
    ranza_encoder_free(encoder);

    rewind(file);
    CHECK(ranza_decoder_new(&decoder, options, read_file, file));
    do {
        char piece[4096];
        CHECK(ranza_decoder_read(decoder, piece, sizeof piece, &written));
        memcpy(decoded + total, piece, written);
        total += written;
    } while (written > 0);
    expect_text(total);
    ranza_decoder_free(decoder);
    fclose(file);
}

// Steps through small buffers. The frame lies in other data, and the decoder finds its end.
static void steps(const ranza_options *options) {
    ranza_step_encoder *encoder;
    ranza_step_decoder *decoder;
    ranza_progress step;
    size_t used = 0, len = 0, total = 0;
    CHECK(ranza_step_encoder_new(&encoder, options));
    do {
        CHECK(ranza_step_encode(encoder, coded + len, 4096, &step, text + used, LEN - used, RANZA_FLUSH_END));
        used += step.used;
        len += step.written;
    } while (step.halt == RANZA_HALT_NEEDS_ROOM);
    ranza_step_encoder_free(encoder);

    memcpy(coded + len, "and more", 8);
    used = 0;
    CHECK(ranza_step_decoder_new(&decoder, options));
    do {
        char piece[4096];
        CHECK(ranza_step_decode(decoder, piece, sizeof piece, &step, coded + used, len + 8 - used));
        memcpy(decoded + total, piece, step.written);
        used += step.used;
        total += step.written;
    } while (step.halt == RANZA_HALT_NEEDS_ROOM);
    expect_text(step.halt == RANZA_HALT_FRAME_END && used == len ? total : 0);
    ranza_step_decoder_free(decoder);
}

static void blocks(const ranza_options *options) {
    ranza_block_coder *coder;
    size_t len;
    CHECK(ranza_block_coder_new(&coder, options));
    CHECK(ranza_block_encode(coder, coded, ranza_block_bound(LEN), &len, text, LEN));
    CHECK(ranza_block_decode(coder, decoded, LEN, coded, len));
    expect_text(LEN);
    ranza_block_coder_free(coder);
}

static void models(ranza_options *options) {
    const void *sample = text;
    size_t sample_len = 20000, len, written;
    uint64_t fingerprints[2];
    ranza_model *trained, *loaded;
    CHECK(ranza_model_train(&trained, &sample, &sample_len, 1, 500));
    CHECK(ranza_model_save(trained, coded, CAP, &len));
    CHECK(ranza_model_load(&loaded, coded, len));
    CHECK(ranza_model_fingerprint(trained, &fingerprints[0]));
    CHECK(ranza_model_fingerprint(loaded, &fingerprints[1]));
    EXPECT(fingerprints[0] == fingerprints[1]);
    CHECK(ranza_model_compress_record(trained, coded, 61, &len, text + 50000, 60));
    CHECK(ranza_model_decompress_record(loaded, decoded, 100, &written, coded, len));
    EXPECT(len < 30 && written == 60 && memcmp(decoded, text + 50000, 60) == 0);
    const void *rows[2] = {text + 100, text + 900};
    size_t lens[2] = {70, 20}, coded_lens[2], decoded_lens[2];
    CHECK(ranza_model_compress_records(trained, coded, 92, &len, coded_lens, rows, lens, 2));
    const void *records[2] = {coded, coded + coded_lens[0]};
    CHECK(ranza_model_decompress_records(loaded, decoded, 90, &written, decoded_lens, records, coded_lens, 2));
    EXPECT(written == 90 && decoded_lens[0] == 70 && memcmp(decoded + 70, text + 900, 20) == 0);
    CHECK(ranza_options_set_model(options, loaded));
    ranza_model_free(trained);
    ranza_model_free(loaded);
}

static void bases(ranza_options *options) {
    const char *path = "tour.base";
    ranza_compressor *compressor;
    ranza_decompressor *decompressor;
    size_t len, written;
    FILE *file = fopen(path, "wb");
    EXPECT(file != NULL && fwrite(text, 1, LEN, file) == LEN && fclose(file) == 0);
    CHECK(ranza_options_set_base_file(options, path));
    CHECK(ranza_options_add_base(options, "a shard", 7));
    CHECK(ranza_compressor_new(&compressor, options));
    CHECK(ranza_compressor_run(compressor, coded, CAP, &len, text, LEN));
    ranza_compressor_free(compressor);
    EXPECT(len < 1000);
    CHECK(ranza_options_set_base(options, "a shard", 7));
    CHECK(ranza_options_add_base_file(options, path));
    CHECK(ranza_decompressor_new(&decompressor, options));
    CHECK(ranza_decompressor_run(decompressor, decoded, LEN, &written, coded, len));
    ranza_decompressor_free(decompressor);
    CHECK(ranza_options_set_base(options, text, LEN));
    CHECK(ranza_options_set_long(options, 27));
    EXPECT(remove(path) == 0);
    EXPECT(ranza_decompress(decoded, LEN, &written, coded, len) == RANZA_ERROR_BASE);
    contexts(options);
}

static void use_bank(ranza_bank *bank) {
    const int32_t symbols[4] = {0, -1, 1, 1000000};
    const uint32_t indices[4] = {0, 1, 1, 0};
    int32_t whole[4], sliced[4];
    size_t len, estimate;
    ranza_bank_decoder *decoder;
    CHECK(ranza_bank_save(bank, coded, CAP, &len));
    ranza_bank_free(bank);
    CHECK(ranza_bank_load(&bank, coded, len));
    CHECK(ranza_bank_estimate(bank, &estimate, symbols, indices, 4));
    CHECK(ranza_bank_encode(bank, coded, ranza_bank_encode_bound(4), &len, symbols, indices, 4));
    EXPECT(len <= estimate + 2);
    CHECK(ranza_bank_decode(bank, whole, indices, 4, coded, len));
    CHECK(ranza_bank_decoder_new(&decoder, bank, coded, len));
    CHECK(ranza_bank_decoder_read(decoder, sliced, indices, 1));
    CHECK(ranza_bank_decoder_read(decoder, sliced + 1, indices + 1, 3));
    CHECK(ranza_bank_decoder_finish(decoder));
    EXPECT(memcmp(whole, symbols, sizeof whole) == 0 && memcmp(sliced, symbols, sizeof sliced) == 0);
    ranza_bank_decoder_free(decoder);
    ranza_bank_free(bank);
}

static void banks(void) {
    const double scales[2] = {0.2, 5.0};
    const uint32_t cdf[5] = {0, 4, 11, 15, 16}, *cdfs[2] = {cdf, cdf};
    const size_t lens[2] = {5, 5};
    const int32_t offsets[2] = {-1, 0};
    ranza_bank *bank;
    CHECK(ranza_bank_gaussian(&bank, scales, 2));
    use_bank(bank);
    CHECK(ranza_bank_laplace(&bank, scales, 2));
    use_bank(bank);
    CHECK(ranza_bank_from_cdfs(&bank, cdfs, lens, offsets, 2));
    use_bank(bank);
}

int main(void) {
    const char *words[4] = {"lane ", "slot ", "byte ", "row.\n"};
    ranza_options *options;
    for (size_t at = 0; at < LEN; at += 5) memcpy(text + at, words[rand() % 4], 5);

    one_call();
    CHECK(ranza_options_new(&options));
    CHECK(ranza_options_set_level(options, 2));
    CHECK(ranza_options_set_method(options, "matches"));
    CHECK(ranza_options_set_threads(options, 2));
    CHECK(ranza_options_set_chunk_size(options, 1 << 16));
    CHECK(ranza_options_set_parity(options, 5));
    CHECK(ranza_options_set_array(options, "off"));
    EXPECT(ranza_options_set_chunk_size(options, 1000) == RANZA_ERROR_INVALID_ARGUMENT);
    contexts(options);
    streams(options);
    blocks(NULL);
    models(options);
    contexts(options);
    steps(options);
    blocks(options);
    ranza_options_free(options);
    CHECK(ranza_options_new(&options));
    bases(options);
    banks();
    ranza_options_free(options);
    printf("ranza %s: %s\n", ranza_version(), ranza_error_message(RANZA_OK));
    return 0;
}
